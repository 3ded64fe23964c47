package kernel

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// FirstColumns returns k of them, with no room between the rows. It takes over m's memory, unless most would lie idle.
func FirstColumns(m *mat.Dense, k int) *mat.Dense {
	from := m.RawMatrix()
	if k == from.Stride {
		return m
	}
	cells := from.Data
	if 2*k <= from.Stride {
		cells = make([]float64, from.Rows*k)
	}
	for i := 0; i < from.Rows && k > 0; i++ {
		copy(cells[i*k:][:k], from.Data[i*from.Stride:])
	}
	first := new(mat.Dense)
	first.SetRawMatrix(blas64.General{Rows: from.Rows, Cols: k, Stride: k, Data: cells[:from.Rows*k]})
	return first
}
