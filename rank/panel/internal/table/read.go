package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"sort"
	"strconv"
	"strings"
	"sync"

	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel/internal/text"
)

var errChanged = errors.New("it changed while it was being read, or differs between hosts; run again when it is complete")

// A Reader fetches blocks. It keeps the last text that was costly to decode, and the last long table that was read in parts.
type Reader struct {
	mu     sync.Mutex
	path   string
	source *text.Source

	long longIndex
}

// Read fills a request, with NaN for gaps.
func (reader *Reader) Read(f *File, r Request) error {
	if len(r.Series) == 0 || r.MostRows == 0 {
		return nil
	}
	repeats := r.sortSeries()
	defer r.copyColumns(repeats)
	file, err := f.reopen()
	if err != nil {
		return Blame(f.Path, err)
	}
	defer file.Close()
	switch {
	case f.Format == NPY:
		err = r.inBands(func(b band) error { return f.readNPY(file, b) })
	case f.Format == Parquet && !f.Rendered:
		err = r.inBands(f.readParquet)
	case f.Layout == Long:
		if few := 2*r.MostRows < f.Length; !few || !reader.long.read(f, r, reader.withText) {
			err = reader.withText(f, func(source *text.Source) error { return f.readLong(source, r) })
		}
	default:
		err = reader.withText(f, func(source *text.Source) error {
			return r.inBands(func(b band) error { return f.readText(source, b) })
		})
	}
	return Blame(f.Path, err)
}

// reopen opens the file if it still has the size that the survey saw.
func (f *File) reopen() (handle, error) {
	file, size, err := openRegular(f.Path)
	if err == nil && size != f.Size {
		file.Close()
		return file, errChanged
	}
	return file, err
}

// openRegular does not wait for a writer if the path is a pipe.
func openRegular(path string) (file handle, size int64, err error) {
	if file, err = openHandle(path); err != nil {
		return file, 0, err
	}
	size, regular, err := file.size()
	if !regular {
		file.Close()
		return file, 0, cmp.Or(err, errors.New("it is not a regular file; several ranks must be able to read it, so save it to one first"))
	}
	return file, size, nil
}

func (reader *Reader) withText(f *File, read func(*text.Source) error) error {
	reader.mu.Lock()
	source := reader.source
	if reader.path != f.Path {
		var err error
		if source, err = f.open(); err != nil || !source.Decoded {
			reader.mu.Unlock()
			if err != nil {
				return err
			}
			defer source.Close()
			return read(source)
		}
		if reader.source != nil {
			reader.source.Close()
		}
		reader.path, reader.source = f.Path, source
	}
	defer reader.mu.Unlock()
	return read(source)
}

func (f *File) readText(source *text.Source, r band) error {
	into := r.Into.RawMatrix()
	records, across, recordStride, cellStride := r.Rows, r.Series, into.Stride, 1
	if f.Layout == Rows {
		records, across, recordStride, cellStride = r.Series, r.Rows, 1, into.Stride
	}
	var cells []stretch
	for _, p := range across {
		cells = extend(cells, f.column(p.From), p.To*cellStride)
	}
	return inParts(records, f.Width, func(records []Pair) error {
		return f.eachRecord(source, len(records), func(i int) int { return records[i].From }, func(i int, offset int64, record []byte) error {
			p := records[i]
			bad := f.convert(record, cells, into.Data[p.To*recordStride:])
			if bad == nil {
				return nil
			}
			return f.locate(source, offset, bad, func(column int) string {
				if f.Layout == Rows {
					return f.Name(p.From)
				}
				return f.Name(sort.Search(f.Count, func(i int) bool { return f.column(i) >= column }))
			})
		})
	})
}

// inParts shares records of so many cells among the threads, and returns the earliest part's error.
func inParts(records []Pair, cells int, read func([]Pair) error) error {
	parts := min(linalg.Threads(), len(records), 1+len(records)*cells>>17)
	return linalg.Share(parts, parts, func(i int) error { return read(records[i*len(records)/parts : (i+1)*len(records)/parts]) })
}

// A badRecord is a cell that is no number, or, with column -1, a row of the wrong length.
type badRecord struct {
	column, cells int
	cell          string
}

// A stretch is adjacent cells of a record that are adjacent in the block too.
type stretch struct{ column, to, length int }

func extend(cells []stretch, column, to int) []stretch {
	if last := len(cells) - 1; last >= 0 && cells[last].column+cells[last].length == column && cells[last].to+cells[last].length == to {
		cells[last].length++
		return cells
	}
	return append(cells, stretch{column, to, 1})
}

// convert stores the wanted cells of a record, which are in column order.
func (f *File) convert(record []byte, cells []stretch, into []float64) *badRecord {
	d, separator, point := f.Dialect, f.Dialect.Separator(), f.Numbers.Point
	if point == separator {
		point = d.LineEnd // which no cell holds: such numbers are quoted
	}
	rest, column, more := record, 0, true // rest begins at column, if there is more
	for _, want := range cells {
		if column < want.column && more {
			var skipped int
			rest, skipped = d.Skip(rest, want.column-column)
			if column += skipped; column < want.column {
				column, more = column+1, false
			}
		}
		for left := into[want.to : want.to+want.length]; len(left) > 0; left = left[1:] {
			if !more {
				left[0] = math.NaN()
				continue
			}
			var converted int
			converted, rest = text.Run(left, rest, separator, point)
			for i := 0; len(f.Numbers.GapValues) > 0 && i < converted; i++ {
				left[i] = f.Numbers.Screen(left[i])
			}
			if column, left = column+converted, left[converted:]; len(left) == 0 {
				break
			}
			var cell []byte
			var ok bool
			cell, rest, more = d.Cut(rest)
			if left[0], ok = f.Numbers.Parse(cell); !ok {
				return cmp.Or(f.ragged(record), &badRecord{column: column, cell: text.Clean(cell)})
			}
			column++
		}
	}
	if more {
		_, skipped := d.Skip(rest, math.MaxInt/16)
		column += skipped + 1
	}
	if column < f.Needed || column > f.Width {
		return f.ragged(record)
	}
	return nil
}

func (f *File) ragged(record []byte) *badRecord {
	cells := f.Dialect.Split(record)
	if len(cells) < f.Needed || !f.Rendered && len(cells) > f.Width && strings.Join(cells[f.Width:], "") != "" {
		return &badRecord{column: -1, cells: len(cells)}
	}
	return nil
}

func (f *File) locate(source *text.Source, offset int64, bad *badRecord, series func(column int) string) error {
	if bad == nil {
		return nil
	}
	line := f.Dialect.Line(source, offset)
	if bad.column < 0 {
		return fmt.Errorf("row %d has %d cells where the table has %d; add or remove cells, and quote any that hold %s", line, bad.cells, f.Width, delimiterName(f.Dialect.Delimiter))
	}
	word := strconv.Quote(bad.cell)
	if strings.ContainsAny(bad.cell, `,"`) { // the flag's value is a row of CSV
		word = `'"` + strings.NewReplacer(`"`, `""`, `'`, `'\''`).Replace(bad.cell) + `"'`
	}
	remedy := fmt.Sprintf("correct it, or add --na %s if it marks a gap", word)
	if classify(f.Numbers, bad.cell) == number {
		remedy = "its decimal mark is not that of the other numbers; correct it, or set --decimal"
	}
	return fmt.Errorf("row %d, series %q: %.60q is not a finite number; %.160s", line, series(bad.column), bad.cell, remedy)
}
