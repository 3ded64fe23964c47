package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/factortree/factortree/rank/panel/internal/text"
)

// parquetFile reads flat columns.
type parquetFile struct {
	*parquet.File
	names []string
	types []parquet.Type
}

func (f *File) withParquet(use func(parquetFile) error) (err error) {
	defer recoverAs(&err)
	file, err := os.Open(f.Path)
	if err != nil {
		return err
	}
	defer file.Close()
	var p parquetFile
	if p.File, err = parquet.OpenFile(file, f.Size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true)); err != nil {
		return fmt.Errorf("it is not a readable Parquet file (%w); download or save it again", err)
	}
	for _, path := range p.Schema().Columns() {
		leaf, _ := p.Schema().Lookup(path...)
		if leaf.MaxRepetitionLevel > 0 {
			return fmt.Errorf("column %q holds lists; save the table with one value in each cell", path[0])
		}
		p.names, p.types = append(p.names, text.Clean([]byte(strings.Join(path, ".")))), append(p.types, leaf.Node.Type())
	}
	return use(p)
}

// each visits a column's values in rows from to end, reading only the row groups that hold them.
func (p parquetFile) each(column, from, end int, visit func(row int, v parquet.Value)) error {
	first, values := 0, make([]parquet.Value, min(end-from+1, 1024))
	for _, group := range p.RowGroups() {
		row := first
		if first += int(group.NumRows()); first <= from || row >= end {
			continue
		}
		reader := parquet.NewColumnChunkValueReader(group.ColumnChunks()[column])
		var err error
		for err == nil && row < min(end, first) {
			var n int
			n, err = reader.ReadValues(values)
			for _, v := range values[:n] {
				if row >= from && row < min(end, first) {
					visit(row, v)
				}
				row++
			}
		}
		if reader.Close(); row < min(end, first) {
			return fmt.Errorf("column %q is damaged (%w); download or save the file again", p.names[column], err)
		}
	}
	return nil
}

func (p parquetFile) strings(column, from, end int) ([]string, error) {
	cells := make([]string, 0, min(end-from, 1<<20))
	err := p.each(column, from, end, func(_ int, v parquet.Value) { cells = append(cells, p.text(column, v)) })
	return cells, err
}

func (p parquetFile) text(column int, v parquet.Value) string {
	const layout = "2006-01-02T15:04:05.999999"
	if v.IsNull() {
		return ""
	}
	if logical := p.types[column].LogicalType(); logical != nil {
		switch t := logical.Value.(type) {
		case *format.DateType:
			return time.Unix(int64(v.Int32())*86400, 0).UTC().Format(time.DateOnly)
		case *format.TimestampType:
			perSecond := map[string]int64{"MILLIS": 1e3, "MICROS": 1e6, "NANOS": 1e9}[t.Unit.String()]
			return time.Unix(v.Int64()/perSecond, v.Int64()%perSecond*(1e9/perSecond)).UTC().Format(layout)
		case *format.DecimalType:
			return unscaled(v).String() + "e" + strconv.Itoa(-int(t.Scale))
		case *format.IntType:
			if !t.IsSigned {
				return strconv.FormatUint(v.Uint64()&(math.MaxUint64>>(64-t.BitWidth)), 10)
			}
		}
	}
	switch v.Kind() {
	case parquet.Int96: // nanoseconds of the day, and the Julian day
		n := v.Int96()
		return time.Unix((int64(n[2])-2440588)*86400, int64(n[1])<<32|int64(n[0])).UTC().Format(layout)
	case parquet.Float:
		return strconv.FormatFloat(float64(v.Float()), 'g', -1, 64)
	case parquet.Double:
		return strconv.FormatFloat(v.Double(), 'g', -1, 64)
	default:
		return text.Clean([]byte(v.String()))
	}
}

func unscaled(v parquet.Value) *big.Int {
	if v.Kind() == parquet.Int32 {
		return big.NewInt(int64(v.Int32()))
	} else if v.Kind() == parquet.Int64 {
		return big.NewInt(v.Int64())
	}
	bytes := v.ByteArray()
	n := new(big.Int).SetBytes(bytes)
	if len(bytes) > 0 && bytes[0] >= 0x80 { // two's complement
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(bytes))))
	}
	return n
}

// head presents the first rows like a text table's, without touching columns of floats.
func (p parquetFile) head() (*head, error) {
	h := &head{names: p.names, width: len(p.names), kinds: make([]class, len(p.names)), rows: make([]row, min(int(p.NumRows()), headRows))}
	for j, t := range p.types {
		cells := slices.Repeat([]string{"0.5"}, len(h.rows))
		if t.Kind() != parquet.Float && t.Kind() != parquet.Double || roleOf(p.names[j]) != "" {
			var err error
			if cells, err = p.strings(j, 0, len(h.rows)); err != nil {
				return nil, err
			}
		}
		for i, cell := range cells {
			h.rows[i].cells, h.rows[i].classes = append(h.rows[i].cells, cell), append(h.rows[i].classes, classify(text.Numbers{}, cell))
		}
	}
	h.judgeColumns(h.rows)
	for j, t := range p.types {
		if h.kinds[j] == gap && t.Kind() == parquet.ByteArray {
			h.kinds[j] = word
		}
	}
	return h, nil
}

// surveyParquet handles a series in each column. Other layouts are read as text.
func (f *File) surveyParquet(o Options) error {
	err := f.withParquet(func(p parquetFile) error {
		if p.NumRows() <= 0 || len(p.names) == 0 {
			return errors.New("it has no rows")
		}
		h, err := p.head()
		if err != nil {
			return err
		}
		t := rawTable{head: h, body: &body{}}
		if t.spec, t.hints, err = h.chooseTime(o); err != nil {
			return err
		}
		parts := map[int][]string{}
		for _, j := range t.spec.Columns {
			if parts[j], err = p.strings(j, 0, int(p.NumRows())); err != nil {
				return err
			}
		}
		for i := 0; len(parts) > 0 && i < int(p.NumRows()); i++ {
			t.times.add(t.spec.text(func(j int) string { return parts[j][i] }))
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
		f.Length = int(p.NumRows())
		return f.surveyWide(t, counts)
	})
	if err != nil || !f.Rendered {
		return err
	}
	o.HeaderRows = 1
	return f.surveyText(o)
}

func (f *File) renderParquet(w io.Writer) error {
	return f.withParquet(func(p parquetFile) error {
		err, first := renderRow(w, slices.Clone(p.names)), 0
		for _, group := range p.RowGroups() {
			columns := make([][]string, len(p.names))
			for j := 0; j < len(columns) && err == nil; j++ {
				columns[j], err = p.strings(j, first, first+int(group.NumRows()))
			}
			cells := make([]string, len(columns))
			for i := 0; i < int(group.NumRows()) && err == nil; i++ {
				for j := range cells {
					cells[j] = columns[j][i]
				}
				err = renderRow(w, cells)
			}
			first += int(group.NumRows())
		}
		return err
	})
}

func (f *File) readParquet(r Request) error {
	return f.withParquet(func(p parquetFile) error {
		for _, series := range r.Series {
			column, rows := f.column(series.From), r.Rows
			var bad error
			err := p.each(column, rows[0].From, rows[len(rows)-1].From+1, func(row int, v parquet.Value) {
				if row != rows[0].From {
					return
				}
				value, ok := v.Double(), true
				if v.IsNull() || v.Kind() != parquet.Double {
					value, ok = f.Numbers.Parse([]byte(p.text(column, v)))
				}
				if (!ok || math.IsInf(value, 0)) && bad == nil {
					bad = fmt.Errorf("row %d, series %q: %q is not a finite number; correct it, or store a null", row+1, f.Name(series.From), p.text(column, v))
				}
				r.Into.Set(rows[0].To, series.To, f.Numbers.Screen(value))
				rows = rows[1:]
			})
			if err := cmp.Or(err, bad); err != nil {
				return err
			}
		}
		return nil
	})
}

// recoverAs turns the library's panic on a damaged file into an error.
func recoverAs(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("it is damaged (%v); download or save it again", cause)
	}
}
