package folder

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"reflect"

	"github.com/parquet-go/parquet-go"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// runRows go to the columns together. A page can end only where a run does, so all have this length, whatever the bands'.
const runRows = 64

type parquetTable struct {
	*parquet.GenericWriter[any]
	run       []parquet.Value // column by column
	rows      int
	groupRows int // a row group is held until it is whole
}

func newParquetTable(w io.Writer, t Table) *parquetTable {
	const groupCells = 1 << 18
	// A struct, because a schema made from a map would sort the columns.
	fields := make([]reflect.StructField, len(t.Header))
	for j, name := range t.Header {
		fields[j] = reflect.StructField{Name: fmt.Sprint("C", j), Type: reflect.TypeFor[float64](), Tag: reflect.StructTag(fmt.Sprintf("parquet:%q", name))}
		if j < len(t.Keys) {
			fields[j].Type = reflect.TypeFor[string]()
		}
	}
	writer := parquet.NewGenericWriter[any](w, parquet.SchemaOf(reflect.New(reflect.StructOf(fields)).Interface()),
		parquet.DefaultEncodingFor(parquet.ByteArray, &parquet.Plain))
	return &parquetTable{GenericWriter: writer, run: make([]parquet.Value, runRows*len(fields)), groupRows: max(groupCells/len(fields), 1<<12) / runRows * runRows}
}

func (s *Stream) writeParquet(t Table) (err error) {
	if !s.begun {
		s.parquet = newParquetTable(s.w, t)
	}
	for p, i := s.parquet, 0; i < t.Len() && err == nil; i++ {
		row := p.run[p.rows%runRows:]
		for j, column := range t.Keys {
			row[j*runRows] = parquet.ByteArrayValue([]byte(column[i]))
		}
		for j, v := range t.Values.RawRowView(i) {
			row[(len(t.Keys)+j)*runRows] = parquet.DoubleValue(v)
		}
		if p.rows++; p.rows%runRows == 0 {
			err = p.passOn(runRows)
		}
	}
	return err
}

// passOn gives the columns the run's first rows.
func (p *parquetTable) passOn(rows int) error {
	for j, column := range p.ColumnWriters() {
		if _, err := column.WriteRowValues(p.run[j*runRows:][:rows]); err != nil {
			return err
		}
	}
	if p.rows%p.groupRows == 0 {
		return p.Flush()
	}
	return nil
}

func (p *parquetTable) close() error { return cmp.Or(p.passOn(p.rows%runRows), p.Close()) }

func readParquet(content []byte, keys int) (*mat.Dense, error) {
	file, err := parquet.OpenFile(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, err
	}
	values := make([]float64, max(len(file.Schema().Columns())-keys, 0))
	t, reader, rows := Table{Values: linalg.New(0, len(values))}, parquet.NewReader(file), make([]parquet.Row, 256)
	defer reader.Close()
	for err == nil {
		var n int
		n, err = reader.ReadRows(rows)
		for _, row := range rows[:n] {
			for j := range min(len(values), len(row)-keys) {
				values[j] = row[keys+j].Double()
			}
			t.Append(nil, values...)
		}
	}
	if errors.Is(err, io.EOF) {
		return t.Values, nil
	}
	return nil, err
}
