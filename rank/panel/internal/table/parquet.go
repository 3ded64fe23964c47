package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/factortree/factortree/rank/panel/internal/text"
)

// parquetFile reads flat columns.
type parquetFile struct {
	file   *io.SectionReader
	rows   int
	groups []parquetRowGroup
	names  []string
	leaves []parquetLeaf
}

func (f *File) withParquet(use func(parquetFile) error) (err error) {
	defer recoverAs(&err)
	file, err := os.Open(f.Path)
	if err != nil {
		return err
	}
	defer file.Close()
	p := parquetFile{file: io.NewSectionReader(file, 0, f.Size)}
	footer, err := readParquetFooter(p.file)
	if err != nil {
		return err
	}
	if p.leaves, err = leavesOf(footer.Schema); err != nil {
		return err
	}
	if err := footer.check(len(p.leaves)); err != nil {
		return err
	}
	p.rows, p.groups, p.leaves = int(footer.Rows), footer.Groups, indexFirst(footer.Notes, p.leaves)
	for _, leaf := range p.leaves {
		p.names = append(p.names, leaf.name)
	}
	return use(p)
}

// eachRow visits the text of some columns in the rows before end. The cells are lent for the visit.
func (p parquetFile) eachRow(columns []int, end int, visit func(cells []string) error) (err error) {
	cursors, cells := make([]*parquetCursor, len(columns)), make([]string, len(columns))
	for i, j := range columns {
		cursors[i] = p.cursor(j, min(end, max(mostValuesAhead/len(columns), 16)))
		defer cursors[i].close()
	}
	for row := 0; row < end && err == nil; row++ {
		for i, c := range cursors {
			v, err := c.at(row)
			if err != nil {
				return err
			}
			cells[i] = c.text(v)
		}
		err = visit(cells)
	}
	return err
}

// head presents the first rows like a text table's, without touching columns of floats.
func (p parquetFile) head() (*head, error) {
	h := &head{names: p.names, width: len(p.names), kinds: make([]class, len(p.names)), rows: make([]row, min(p.rows, headRows))}
	for i := range h.rows {
		h.rows[i].cells, h.rows[i].classes = slices.Repeat([]string{"0.5"}, h.width), slices.Repeat([]class{number}, h.width)
	}
	for j, leaf := range p.leaves {
		if kind := leaf.Type.V; kind != format.Float && kind != format.Double || roleOf(p.names[j]) != "" {
			below := h.rows
			if err := p.eachRow([]int{j}, len(h.rows), func(cell []string) error {
				below[0].cells[j], below[0].classes[j], below = cell[0], classify(text.Numbers{}, cell[0]), below[1:]
				return nil
			}); err != nil {
				return nil, err
			}
		}
	}
	h.judgeColumns(h.rows)
	for j, leaf := range p.leaves {
		if h.kinds[j] == gap && leaf.Type.V == format.ByteArray {
			h.kinds[j] = word
		}
	}
	return h, nil
}

// surveyParquet handles a series in each column. Other layouts are read as text.
func (f *File) surveyParquet(o Options) error {
	err := f.withParquet(func(p parquetFile) error {
		if p.rows <= 0 || len(p.names) == 0 {
			return errors.New("it has no rows")
		}
		h, err := p.head()
		if err != nil {
			return err
		}
		var turn turn
		defer turn.end()
		turn.takeFor(int64(p.rows), h.width)
		t := rawTable{head: h, body: &body{}}
		if t.spec, t.hints, err = h.chooseTime(o); err != nil {
			return err
		}
		if len(t.spec.Columns) > 0 {
			if err := p.eachRow(t.spec.Columns, p.rows, func(parts []string) error {
				t.times.add(t.spec.text(func(j int) string { return parts[slices.Index(t.spec.Columns, j)] }))
				return nil
			}); err != nil {
				return err
			}
		}
		counts := &profile{counts: make([][word + 1]int, h.width)}
		for j, kind := range h.kinds {
			counts.counts[j][cmp.Or(kind, number)]++
		}
		header := f.splitCells(0, p.names)
		if f.Rendered = isLong(t, counts, o) || h.headsTimes(header, o); f.Rendered {
			return nil
		}
		f.Numbers = text.Numbers{Point: cmp.Or(o.Decimal, '.'), GapWords: o.Gaps, GapValues: numericGaps(o.Gaps)}
		f.Length = p.rows
		return f.surveyWide(t, counts)
	})
	if err != nil || !f.Rendered {
		return err
	}
	o.HeaderRows = 1
	return f.surveyText(o)
}

func (f *File) readParquet(r band) error {
	return f.withParquet(func(p parquetFile) error {
		for _, series := range r.Series {
			if err := f.readParquetSeries(p, series, r); err != nil {
				return err
			}
		}
		return nil
	})
}

func (f *File) readParquetSeries(p parquetFile, series Pair, r band) error {
	c := p.cursor(f.column(series.From), min(len(r.Rows), mostValuesAhead))
	defer c.close()
	for _, row := range r.Rows {
		v, err := c.at(row.From)
		if err != nil {
			return err
		}
		value, ok := v.Double(), true
		if v.IsNull() || v.Kind() != parquet.Double {
			value, ok = f.Numbers.Parse([]byte(c.text(v)))
		}
		if !ok || math.IsInf(value, 0) {
			return fmt.Errorf("row %d, series %q: %q is not a finite number; correct it, or store a null", row.From+1, f.Name(series.From), c.text(v))
		}
		r.Into.Set(row.To, series.To, f.Numbers.Screen(value))
	}
	return nil
}

// recoverAs turns the library's panic on a damaged file into an error.
func recoverAs(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("it is damaged (%v); download or save it again", cause)
	}
}
