// Package linalg computes cross-products, leading eigenpairs and distances
// between subspaces, on SIMD kernels chosen at run time.
//
// On one kind of CPU every result is the same, bit for bit, for any number of
// threads. FACTORTREE_KERNEL=avx512, avx2 or go forces a set of kernels.
package linalg

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// Kernel names the kernels in use. The error says that FACTORTREE_KERNEL asks
// for some that this CPU cannot run, in which case the fastest are used.
func Kernel() (string, error) { return kernel.Name() }

// New returns a zero matrix. Unlike mat.NewDense it allows no rows or no
// columns, which is what zero factors look like.
func New(rows, cols int) *mat.Dense { return view(zeros(rows*cols), rows, cols, cols) }

func view(data []float64, rows, cols, stride int) *mat.Dense {
	m := new(mat.Dense)
	m.SetRawMatrix(blas64.General{Rows: rows, Cols: cols, Stride: stride, Data: data})
	return m
}

// Stack puts matrices with the same number of columns one below the other.
func Stack(cols int, parts ...*mat.Dense) *mat.Dense {
	rows := 0
	for _, part := range parts {
		rows += part.RawMatrix().Rows
	}
	stacked, at := New(rows, cols), 0
	for _, part := range parts {
		for i := range part.RawMatrix().Rows {
			copy(stacked.RawRowView(at), part.RawRowView(i))
			at++
		}
	}
	return stacked
}

// Slice is m.Slice, sharing m's elements, for ranges that may be empty.
func Slice(m *mat.Dense, fromRow, toRow, fromCol, toCol int) *mat.Dense {
	if fromRow == toRow || fromCol == toCol {
		return New(toRow-fromRow, toCol-fromCol)
	}
	return m.Slice(fromRow, toRow, fromCol, toCol).(*mat.Dense)
}

// Rows is Slice with every column. It returns m itself for all its rows, and if it is nil.
func Rows(m *mat.Dense, from, to int) *mat.Dense {
	if m == nil || to-from == m.RawMatrix().Rows {
		return m
	}
	return Slice(m, from, to, 0, m.RawMatrix().Cols)
}

// Transpose returns a copy of m'.
func Transpose(m *mat.Dense) *mat.Dense { return transposeInto(m, uncleared) }

func transposeInto(m *mat.Dense, memory func(n int) []float64) *mat.Dense {
	rows, cols := m.Dims()
	transposed := view(memory(rows*cols), cols, rows, rows)
	copyTransposed(transposed, m)
	return transposed
}

func copyTransposed(into, m *mat.Dense) {
	from, all := m.RawMatrix(), into.RawMatrix()
	const band = 32
	for first := 0; first < from.Rows; first += band {
		last := min(first+band, from.Rows)
		for j := range from.Cols {
			to := all.Data[j*all.Stride+first : j*all.Stride+last]
			for i := range to {
				to[i] = from.Data[(first+i)*from.Stride+j]
			}
		}
	}
}

// scaleColumns multiplies column j of m by by[j], unless by is nil.
func scaleColumns(m *mat.Dense, by []float64) *mat.Dense {
	if by != nil {
		kernel.ScaleColumns(m.RawMatrix(), by)
	}
	return m
}
