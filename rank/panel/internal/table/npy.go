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

// decode converts stored elements.
func (h npyHeader) decode(values []float64, stored []byte) {
	switch h.Type {
	case "<f8":
		for i := range values {
			values[i] = math.Float64frombits(binary.LittleEndian.Uint64(stored[8*i : 8*i+8]))
		}
	case "<f4":
		for i := range values {
			values[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(stored[4*i : 4*i+4])))
		}
	default:
		for i := range values {
			values[i] = h.element(stored[i*h.Size:][:h.Size])
		}
	}
}

func (h npyHeader) element(stored []byte) float64 {
	var bits uint64
	for i, b := range stored {
		if h.Type[0] == '>' {
			bits = bits<<8 | uint64(b)
		} else {
			bits |= uint64(b) << (8 * i)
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

// readNPY reads a few stored lines at a time: rows in C order, series in Fortran order.
func (f *File) readNPY(file *os.File, r Request) error {
	a, into := f.Array, r.Into.RawMatrix()
	lines, along, length := r.Rows, r.Series, a.Cols
	if a.Fortran {
		lines, along, length = r.Series, r.Rows, a.Rows
	}
	first, span := along[0].From, along[len(along)-1].From-along[0].From+1
	const together = 8 // lines converted side by side, so that a transposition fills whole cache lines
	stored, values := make([]byte, span*a.Size), make([]float64, together*span)
	for batch := range slices.Chunk(lines, together) {
		for i, line := range batch {
			if _, err := file.ReadAt(stored, a.Offset+int64(line.From*length+first)*int64(a.Size)); err != nil {
				return err
			}
			a.decode(values[i*span:][:span], stored)
		}
		if len(f.Numbers.GapValues) > 0 {
			for i, v := range values {
				values[i] = f.Numbers.Screen(v)
			}
		}
		if a.Fortran {
			for _, row := range along {
				from, to := values[row.From-first:], into.Data[row.To*into.Stride:]
				for i, series := range batch {
					to[series.To] = from[i*span]
				}
			}
		} else {
			for i, row := range batch {
				from, to := values[i*span:], into.Data[row.To*into.Stride:]
				for _, series := range along {
					to[series.To] = from[series.From-first]
				}
			}
		}
	}
	return nil
}
