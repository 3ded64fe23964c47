package shelf

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// WithDisk lends use a disk that gives each matrix a file of its own. release is called whenever block has gone there.
func WithDisk(block *mat.Dense, release func(), use func(linalg.Disk) error) error {
	var opened []*Shelf
	defer func() {
		for _, own := range opened {
			own.Close()
		}
	}()
	var reading failure
	return reading.or(use(func(m *mat.Dense) (func(blas64.General, int, int), func()) {
		raw, own := m.RawMatrix(), New(0)
		p, ok := own.writeWith(8*raw.Rows*raw.Cols, func(p place) error { return p.writeRows(raw) })
		if !ok {
			own.Close()
			return nil, nil
		}
		if opened = append(opened, own); m == block {
			release()
		}
		moved := Matrix{Rows: raw.Rows, Cols: raw.Cols, place: p}
		return func(to blas64.General, row, column int) { reading.note(moved.copyPart(to, row, column)) }, own.Close
	}))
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
