package folder

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
	"unsafe"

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
