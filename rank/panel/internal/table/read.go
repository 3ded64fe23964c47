package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel/internal/text"
)

var errChanged = errors.New("it changed while it was being read, or differs between hosts; run again when it is complete")

// A Pair maps an index in the file to one in a block.
type Pair struct{ From, To int }

func byOrigin(a, b Pair) int { return cmp.Compare(a.From, b.From) }

// A Request asks for some series at some times. Cells that the file lacks are left as they are.
type Request struct {
	Series, Rows []Pair
	Into         *mat.Dense
}

// A Reader fetches blocks. It keeps the last text that was costly to decode.
type Reader struct {
	mu     sync.Mutex
	file   *File
	source *text.Source
}

// Read fills a request, with NaN for gaps.
func (reader *Reader) Read(f *File, r Request) error {
	if len(r.Series) == 0 || len(r.Rows) == 0 {
		return nil
	}
	slices.SortFunc(r.Series, byOrigin)
	slices.SortFunc(r.Rows, byOrigin)
	err := f.unchanged()
	switch {
	case err != nil:
	case f.Format == NPY:
		err = f.readNPY(r)
	case f.Format == Parquet && !f.Rendered:
		err = f.readParquet(r)
	default:
		err = reader.withText(f, func(source *text.Source) error { return f.readText(source, r) })
	}
	return Blame(f.Path, err)
}

func (f *File) unchanged() error {
	info, err := os.Stat(f.Path)
	if err == nil && info.Size() != f.Size {
		return errChanged
	}
	return err
}

func (reader *Reader) withText(f *File, read func(*text.Source) error) error {
	reader.mu.Lock()
	source := reader.source
	if reader.file != f {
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
		reader.file, reader.source = f, source
	}
	defer reader.mu.Unlock()
	return read(source)
}

func (f *File) readText(source *text.Source, r Request) error {
	if f.Layout == Long {
		return f.readLong(source, r)
	}
	into := r.Into.RawMatrix()
	records, across, recordStride, cellStride := r.Rows, r.Series, into.Stride, 1
	if f.Layout == Rows {
		records, across, recordStride, cellStride = r.Series, r.Rows, 1, into.Stride
	}
	cells, offsets := make([]Pair, len(across)), make([]int64, len(records))
	for i, p := range across {
		cells[i] = Pair{f.Columns[p.From], p.To}
	}
	for i, p := range records {
		offsets[i] = f.Offsets[p.From]
	}
	parts := min(linalg.Threads(), 1+int((offsets[len(offsets)-1]-offsets[0])>>20))
	errs := make([]error, parts)
	var threads sync.WaitGroup
	for part := range parts {
		first, end := part*len(records)/parts, (part+1)*len(records)/parts
		threads.Go(func() {
			errs[part] = f.eachRecord(source, offsets[first:end], func(i int, record []byte) error {
				p := records[first+i]
				if bad := f.convert(record, cells, into.Data[p.To*recordStride:], cellStride); bad != nil {
					return f.locate(source, offsets[first+i], bad, func(column int) string {
						if f.Layout == Rows {
							return f.Name(p.From)
						}
						return f.Name(slices.Index(f.Columns, column))
					})
				}
				return nil
			})
		})
	}
	threads.Wait()
	return cmp.Or(errs...)
}

// A badRecord is a cell that is no number, or, with column -1, a row of the wrong length.
type badRecord struct {
	column, cells int
	cell          string
}

// convert stores the wanted cells of a record, which are in column order, in into[To·stride].
func (f *File) convert(record []byte, cells []Pair, into []float64, stride int) *badRecord {
	d, separator, point, coded := f.Dialect, f.Dialect.Separator(), f.Numbers.Point, len(f.Numbers.GapValues) > 0
	if point == separator {
		point = 0 // such numbers are quoted
	}
	rest, column, more := record, 0, true // rest begins at column, if there is more
	for _, want := range cells {
		if column < want.From && more {
			var skipped int
			rest, skipped = d.Skip(rest, want.From-column)
			if column += skipped; column < want.From {
				column, more = column+1, false
			}
		}
		if !more {
			into[want.To*stride] = math.NaN()
			continue
		}
		value, length := text.Plain(rest, point)
		if length > 0 && length < len(rest) && rest[length] == separator && !coded {
			rest = rest[length+1:]
		} else {
			var cell []byte
			var ok bool
			cell, rest, more = d.Cut(rest)
			if value, ok = f.Numbers.Parse(cell); !ok {
				return cmp.Or(f.ragged(record), &badRecord{column: column, cell: text.Clean(cell)})
			}
		}
		into[want.To*stride] = value
		column++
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
	remedy := fmt.Sprintf("correct it, or add --na %q if it marks a gap", bad.cell)
	if classify(f.Numbers, bad.cell) == number {
		remedy = "its decimal mark is not that of the other numbers; correct it, or set --decimal"
	}
	return fmt.Errorf("row %d, series %q: %.60q is not a finite number; %.160s", line, series(bad.column), bad.cell, remedy)
}
