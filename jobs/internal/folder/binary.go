package folder

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"strconv"
	"unsafe"

	"github.com/parquet-go/parquet-go"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

const (
	npyStart  = "\x93NUMPY\x01\x00\x76\x00{'descr': '<f8', 'fortran_order': False, 'shape': ("
	npyHeader = 128 // bytes, as npyStart declares
)

// writeNPY writes memory as it is; every supported platform is little-endian.
func (s *Stream) writeNPY(t Table) error {
	raw := t.Values.RawMatrix()
	if !s.begun {
		header := bytes.Repeat([]byte{' '}, npyHeader)
		header[npyHeader-1] = '\n'
		copy(header, npyStart+strconv.Itoa(s.rows)+", "+strconv.Itoa(raw.Cols)+"), }")
		if _, err := s.w.Write(header); err != nil {
			return err
		}
	}
	if raw.Stride != raw.Cols {
		raw = linalg.Join(raw.Rows, t.Values).RawMatrix()
	}
	_, err := s.w.Write(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(raw.Data))), 8*raw.Rows*raw.Cols))
	return err
}

// readNPY reads only what writeNPY writes.
func readNPY(content []byte) (*mat.Dense, error) {
	var rows, cols uint32
	shape, ours := bytes.CutPrefix(content, []byte(npyStart))
	if _, err := fmt.Sscanf(string(shape[:min(len(shape), 40)]), "%d, %d)", &rows, &cols); !ours || err != nil ||
		len(content) < npyHeader || uint64(len(content)-npyHeader)/8 != uint64(rows)*uint64(cols) {
		return nil, errors.New("its header does not match its size")
	}
	m := linalg.New(int(rows), int(cols))
	numbers := m.RawMatrix().Data
	for i := range numbers { // binary.Decode makes a call for each
		numbers[i] = math.Float64frombits(binary.LittleEndian.Uint64(content[npyHeader+8*i:]))
	}
	return m, nil
}

func newParquetWriter(w io.Writer, t Table) *parquet.GenericWriter[any] {
	const groupCells = 1 << 18 // a row group is held until it is whole
	// A struct, because a schema made from a map would sort the columns.
	fields := make([]reflect.StructField, len(t.Header))
	for j, name := range t.Header {
		fields[j] = reflect.StructField{Name: fmt.Sprint("C", j), Type: reflect.TypeFor[float64](), Tag: reflect.StructTag(fmt.Sprintf("parquet:%q", name))}
		if j < len(t.Keys) {
			fields[j].Type = reflect.TypeFor[string]()
		}
	}
	return parquet.NewGenericWriter[any](w, parquet.SchemaOf(reflect.New(reflect.StructOf(fields)).Interface()),
		parquet.DefaultEncodingFor(parquet.ByteArray, &parquet.Plain), parquet.MaxRowsPerRowGroup(int64(max(groupCells/len(fields), 1<<12))))
}

func (s *Stream) writeParquet(t Table) error {
	if !s.begun {
		s.parquet = newParquetWriter(s.w, t)
	}
	row := make(parquet.Row, len(t.Header))
	for i := range t.Len() {
		for j, column := range t.Keys {
			row[j] = parquet.ByteArrayValue([]byte(column[i])).Level(0, 0, j)
		}
		for j, v := range t.Values.RawRowView(i) {
			row[len(t.Keys)+j] = parquet.DoubleValue(v).Level(0, 0, len(t.Keys)+j)
		}
		if _, err := s.parquet.WriteRows([]parquet.Row{row}); err != nil {
			return err
		}
	}
	return nil
}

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
