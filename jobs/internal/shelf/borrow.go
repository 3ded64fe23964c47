package shelf

import (
	"sync"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// spareTables keep rank 0 within its bound: new ones for each of thousands of groups would outrun the collector.
var spareTables = sync.Pool{New: func() any { return new(mat.Dense) }}

// Borrow returns a matrix of any values. It may be kept, or given back.
func Borrow(rows, cols int) *mat.Dense {
	m := spareTables.Get().(*mat.Dense)
	cells := m.RawMatrix().Data
	if cap(cells) < rows*cols {
		return linalg.New(rows, cols)
	}
	m.SetRawMatrix(blas64.General{Rows: rows, Cols: cols, Stride: cols, Data: cells[:rows*cols]})
	return m
}

// GiveBack ends the use of borrowed matrices. Those far larger than a band are left to the collector.
func GiveBack(matrices ...*mat.Dense) {
	for _, m := range matrices {
		if m != nil && cap(m.RawMatrix().Data) <= 2*BandSize {
			spareTables.Put(m)
		}
	}
}
