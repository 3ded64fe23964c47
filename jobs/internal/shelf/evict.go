package shelf

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/factortree/factortree/linalg"
)

// WithEvictable lends use y, which the solver may move to a file of its own. release is called if it has.
func WithEvictable(y linalg.Data, release func(), use func(linalg.Data) error) error {
	var own *Shelf
	defer func() { own.close() }()
	var reading failure
	return reading.or(use(y.Evictable(func() func(blas64.General, int, int) {
		raw := y.Y.RawMatrix()
		own = New(0)
		p, ok := own.writeWith(8*raw.Rows*raw.Cols, func(p place) error { return p.writeRows(raw) })
		if !ok {
			return nil
		}
		release()
		evicted := Matrix{Rows: raw.Rows, Cols: raw.Cols, place: p}
		return func(to blas64.General, row, column int) { reading.note(evicted.copyPart(to, row, column)) }
	})))
}

func (p place) writeRows(y blas64.General) (err error) {
	var band []float64
	for i := 0; i < y.Rows && err == nil; i++ {
		if band = append(band, y.Data[i*y.Stride:][:y.Cols]...); len(band) >= bandCells || i == y.Rows-1 {
			err = p.write(asBytes(band), 8*((i+1)*y.Cols-len(band)))
			band = band[:0]
		}
	}
	return err
}
