package table

import (
	"math"
	"slices"
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"
)

const (
	tileCells = 1 << 16 // converted at a time, so that they stay in cache
	tileRows  = 2000    // in Fortran order, which leaves room for enough series to fill cache lines
	shortSkip = 4096    // bytes that are quicker to read than to skip
)

// readNPY goes by stored lines, which are rows in C order and series in Fortran order.
func (f *File) readNPY(file handle, r band) error {
	return inParts(r.Rows, len(r.Series), func(rows []Pair) (err error) {
		t := tiles{File: f, file: file, into: r.Into.RawMatrix()}
		if !f.Array.Fortran {
			return t.readRows(rows, r.Series)
		}
		for first := 0; first < len(rows) && err == nil; first += tileRows {
			err = t.readColumns(rows[first:min(first+tileRows, len(rows))], r.Series)
		}
		return err
	})
}

// tiles is one thread's reader of an array.
type tiles struct {
	*File
	file   handle
	into   blas64.General
	stored []byte
	values []float64
}

func (t *tiles) readRows(rows, series []Pair) error {
	var cells []stretch
	for _, p := range series {
		cells = extend(cells, p.From-series[0].From, p.To)
	}
	return t.each(rows, series, t.Array.Cols, func(rows []Pair, values []float64, stride int) {
		for i, row := range rows {
			from, to := values[i*stride:], t.into.Data[row.To*t.into.Stride:]
			for _, c := range cells {
				copy(to[c.to:c.to+c.length], from[c.column:])
			}
		}
	})
}

func (t *tiles) readColumns(rows, series []Pair) error {
	return t.each(series, rows, t.Array.Rows, func(series []Pair, values []float64, stride int) {
		for _, row := range rows {
			from, to := values[row.From-rows[0].From:], t.into.Data[row.To*t.into.Stride:]
			for i, s := range series {
				to[s.To] = from[i*stride]
			}
		}
	})
}

// each converts a few of the lines at a time, from the first place along them to the last.
func (t *tiles) each(lines, along []Pair, length int, use func(lines []Pair, values []float64, stride int)) error {
	a, first := t.Array, along[0].From
	span := along[len(along)-1].From - first + 1
	stride := span
	if (length-span)*a.Size <= shortSkip {
		stride = length
	}
	height := min(max(tileCells/stride, 1), len(lines))
	if len(t.values) < height*stride {
		t.stored, t.values = make([]byte, height*stride*a.Size), make([]float64, height*stride)
	}
	for tile := range slices.Chunk(lines, height) {
		for i, end := 0, 1; i < len(tile); i, end = end, end+1 {
			for stride == length && end < len(tile) && tile[end].From == tile[end-1].From+1 {
				end++
			}
			at := a.Offset + (int64(tile[i].From)*int64(length)+int64(first))*int64(a.Size)
			if _, err := t.file.ReadAt(t.stored[i*stride*a.Size:((end-1)*stride+span)*a.Size], at); err != nil {
				return err
			}
		}
		values := t.values[:len(tile)*stride]
		a.decode(values, t.stored)
		for i := 0; len(t.Numbers.GapValues) > 0 && i < len(values); i++ {
			values[i] = t.Numbers.Screen(values[i])
		}
		use(tile, values, stride)
	}
	return nil
}

// decode converts stored elements. Every supported platform is little-endian.
func (h npyHeader) decode(values []float64, stored []byte) {
	switch h.Type {
	case "<f8":
		widen[float64](values, stored)
	case "<f4":
		widen[float32](values, stored)
	case "<i8":
		widen[int64](values, stored)
	case "<i4":
		widen[int32](values, stored)
	default:
		for i := range values {
			values[i] = h.element(stored[i*h.Size:][:h.Size])
		}
	}
}

func widen[T float64 | float32 | int64 | int32](values []float64, stored []byte) {
	for i, v := range unsafe.Slice((*T)(unsafe.Pointer(&stored[0])), len(values)) {
		values[i] = float64(v)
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
