package table

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// npyHeader describes an array of T rows and p series.
type npyHeader struct {
	Offset     int64
	Type       string // such as <f8
	Size       int    // of an element
	Fortran    bool
	Rows, Cols int
}

var errNPYHeader = errors.New("its .npy header is damaged; save it again with numpy.save")

func readNPYHeader(r io.ReaderAt, fileSize int64) (h npyHeader, err error) {
	prefix := make([]byte, 12)
	if _, err := r.ReadAt(prefix, 0); err != nil || string(prefix[:6]) != "\x93NUMPY" || prefix[6] < 1 || prefix[6] > 3 {
		return h, errNPYHeader
	}
	start, length := int64(10), int64(binary.LittleEndian.Uint16(prefix[8:]))
	if prefix[6] > 1 {
		start, length = 12, int64(binary.LittleEndian.Uint32(prefix[8:]))
	}
	if h.Offset = start + length; h.Offset > fileSize || length > 1<<20 {
		return h, errNPYHeader
	}
	dictionary := make([]byte, length)
	if _, err := r.ReadAt(dictionary, start); err != nil {
		return h, errNPYHeader
	}
	compact := strings.ReplaceAll(strings.ReplaceAll(strings.TrimSpace(string(dictionary)), " ", ""), `"`, "'")
	value := func(key, end string) string {
		_, rest, _ := strings.Cut(compact, key)
		rest, _, _ = strings.Cut(rest, end)
		return rest
	}
	h.Type, h.Fortran = value("'descr':'", "'"), strings.Contains(compact, "'fortran_order':True")
	if len(h.Type) != 3 || !strings.ContainsAny(h.Type[:1], "<>|=") || !slices.Contains([]string{"f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"}, h.Type[1:]) {
		return h, fmt.Errorf("its elements (%q) are not real numbers; save it with astype(float)", h.Type)
	}
	shape := strings.FieldsFunc(value("'shape':(", ")"), func(r rune) bool { return r == ',' || r == 'L' })
	if len(shape) < 1 || len(shape) > 2 {
		return h, fmt.Errorf("it has %d dimensions; save it as times x series", len(shape))
	}
	rows, rowsErr := strconv.ParseUint(shape[0], 10, 31)
	cols, colsErr := strconv.ParseUint(append(shape, "1")[1], 10, 31)
	if rowsErr != nil || colsErr != nil {
		return h, errNPYHeader
	}
	h.Rows, h.Cols, h.Size = int(rows), int(cols), int(h.Type[2]-'0')
	if rows*cols > uint64(fileSize-h.Offset)/uint64(h.Size) {
		return h, fmt.Errorf("it is cut short: %d x %d values do not fit in %d bytes; copy or save it again", rows, cols, fileSize)
	}
	return h, nil
}

func (f *File) surveyNPY(file *os.File, o Options) (err error) {
	if f.Array, err = readNPYHeader(file, f.Size); err != nil {
		return err
	}
	a := &f.Array
	order := map[bool]string{false: "C", true: "Fortran"}[a.Fortran]
	f.note("array", "%d x %d of %s, %s order", a.Rows, a.Cols, a.Type, order)
	if o.Layout == Rows {
		a.Rows, a.Cols, a.Fortran = a.Cols, a.Rows, !a.Fortran
	}
	f.Layout, f.Length, f.Count, f.Numbers.GapValues = Wide, a.Rows, a.Cols, numericGaps(o.Gaps)
	return nil
}

// element returns a converter for the array's type.
func (h npyHeader) element() func([]byte) float64 {
	switch h.Type {
	case "<f8":
		return func(b []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(b)) }
	case "<f4":
		return func(b []byte) float64 { return float64(math.Float32frombits(binary.LittleEndian.Uint32(b))) }
	}
	return func(b []byte) float64 {
		var bits uint64
		for i := range h.Size {
			if h.Type[0] == '>' {
				bits = bits<<8 | uint64(b[i])
			} else {
				bits |= uint64(b[i]) << (8 * i)
			}
		}
		switch spare := 64 - 8*h.Size; {
		case h.Type[1] == 'u':
			return float64(bits)
		case h.Type[1] == 'i':
			return float64(int64(bits<<spare) >> spare)
		case h.Size == 4:
			return float64(math.Float32frombits(uint32(bits)))
		}
		return math.Float64frombits(bits)
	}
}

// readNPY reads a few stored lines at a time: rows in C order, series in Fortran order.
func (f *File) readNPY(file *os.File, r Request) error {
	a, into, element := f.Array, r.Into.RawMatrix(), f.Array.element()
	lines, along, length, lineStride, step := r.Rows, r.Series, a.Cols, into.Stride, 1
	if a.Fortran {
		lines, along, length, lineStride, step = r.Series, r.Rows, a.Rows, 1, into.Stride
	}
	first, span := along[0].From, along[len(along)-1].From-along[0].From+1
	const together = 8 // lines converted side by side, so that a transposition fills whole cache lines
	buffer := make([]byte, together*span*a.Size)
	for ; len(lines) > 0; lines = lines[min(together, len(lines)):] {
		batch := lines[:min(together, len(lines))]
		for i, line := range batch {
			if _, err := file.ReadAt(buffer[i*span*a.Size:][:span*a.Size], a.Offset+int64(line.From*length+first)*int64(a.Size)); err != nil {
				return err
			}
		}
		for _, cell := range along {
			for i, line := range batch {
				into.Data[line.To*lineStride+cell.To*step] = f.Numbers.Screen(element(buffer[(i*span+cell.From-first)*a.Size:]))
			}
		}
	}
	return nil
}

// smallArray is the most bytes that are quicker to copy than to map and unmap.
const smallArray = 1 << 20

var smallArrays = sync.Pool{New: func() any { return new([smallArray]byte) }}

// Map returns some rows of the file as a read-only matrix without copying them,
// or nil if they are not stored as one.
func (f *File) Map(from, to int) (y *mat.Dense, release func(), err error) {
	a := f.Array
	if a.Type != "<f8" || a.Fortran || a.Offset%8 != 0 || len(f.Numbers.GapValues) > 0 {
		return nil, nil, nil
	}
	file, err := f.reopen()
	if err != nil {
		return nil, nil, Blame(f.Path, err)
	}
	defer file.Close()
	var data []byte
	if offset, length := a.Offset+int64(8*from*a.Cols), 8*(to-from)*a.Cols; length <= smallArray {
		buffer := smallArrays.Get().(*[smallArray]byte)
		data, release = buffer[:length], func() { smallArrays.Put(buffer) }
		_, err = file.ReadAt(data, offset)
	} else {
		data, release = mapFile(file, offset, length)
	}
	if data == nil || err != nil {
		return nil, nil, Blame(f.Path, err)
	}
	y = new(mat.Dense)
	y.SetRawMatrix(blas64.General{Rows: to - from, Cols: a.Cols, Stride: a.Cols, Data: unsafe.Slice((*float64)(unsafe.Pointer(&data[0])), len(data)/8)})
	return y, release, nil
}
