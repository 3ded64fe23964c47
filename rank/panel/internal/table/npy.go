package table

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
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

const usualNPYHeader = 128 // bytes

var errNPYHeader = errors.New("its .npy header is damaged; save it again with numpy.save")

func readNPYHeader(r io.ReaderAt, fileSize int64) (h npyHeader, err error) {
	prefix := make([]byte, max(min(usualNPYHeader, fileSize), 12))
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
	if h.Offset > int64(len(prefix)) {
		prefix = make([]byte, h.Offset)
		if _, err := r.ReadAt(prefix, 0); err != nil {
			return h, errNPYHeader
		}
	}
	dictionary := prefix[start:h.Offset]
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

func (f *File) surveyNPY(file handle, o Options) (err error) {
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
