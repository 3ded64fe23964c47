// Package linalg computes cross-products, leading eigenpairs and distances
// between subspaces, on SIMD kernels chosen at run time.
//
// On one kind of CPU every result is the same, bit for bit, for any number of
// threads. FACTORTREE_KERNEL=avx512, avx2 or go forces a set of kernels.
package linalg

import (
	"runtime"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// Kernel names the kernels in use. The error says that FACTORTREE_KERNEL asks
// for some that this CPU cannot run, in which case the fastest are used.
func Kernel() (string, error) { return kernel.Name() }

var threadLimit atomic.Int64

// SetThreads limits the threads that one call uses. Zero means GOMAXPROCS.
func SetThreads(n int) { threadLimit.Store(int64(n)) }

// Threads returns the number of threads that one call may use.
func Threads() int {
	if n := threadLimit.Load(); n > 0 {
		return int(n)
	}
	return runtime.GOMAXPROCS(0)
}

// parallel runs task(0..n-1), on several threads if the flops pay for starting them.
func parallel(n int, flops float64, task func(i int)) {
	workers := min(Threads(), n, 1+int(flops/4e6))
	var next atomic.Int64
	work := func() {
		for i := next.Add(1) - 1; i < int64(n); i = next.Add(1) - 1 {
			task(int(i))
		}
	}
	var others sync.WaitGroup
	for range workers - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
}

// New returns a zero matrix. Unlike mat.NewDense it allows no rows or no
// columns, which is what zero factors look like.
func New(rows, cols int) *mat.Dense { return view(zeros(rows*cols), rows, cols, cols) }

func view(data []float64, rows, cols, stride int) *mat.Dense {
	m := new(mat.Dense)
	m.SetRawMatrix(blas64.General{Rows: rows, Cols: cols, Stride: stride, Data: data})
	return m
}

// Join puts matrices with the same number of rows side by side.
func Join(rows int, parts ...*mat.Dense) *mat.Dense {
	cols := 0
	for _, part := range parts {
		cols += part.RawMatrix().Cols
	}
	data := uncleared(rows * cols)
	const band = 32 // rows of the result that stay in cache while every part visits them
	bands := (rows + band - 1) / band
	shares := min(Threads(), bands) // one each, so that two threads do not wait for the same new page
	parallel(shares, float64(32*rows*cols), func(share int) {
		for b := share * bands / shares; b < (share+1)*bands/shares; b++ {
			first, at := b*band, 0
			for _, part := range parts {
				if from := part.RawMatrix(); from.Cols > 0 {
					kernel.CopyRows(data[first*cols+at:], cols, from.Data[first*from.Stride:], from.Stride, min(band, rows-first), from.Cols)
					at += from.Cols
				}
			}
		}
	})
	return view(data, rows, cols, cols)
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

// Transpose returns a copy of m'.
func Transpose(m *mat.Dense) *mat.Dense {
	from := m.RawMatrix()
	data := make([]float64, from.Rows*from.Cols)
	const band = 32
	for first := 0; first < from.Rows; first += band {
		last := min(first+band, from.Rows)
		for j := range from.Cols {
			to := data[j*from.Rows+first : j*from.Rows+last]
			for i := range to {
				to[i] = from.Data[(first+i)*from.Stride+j]
			}
		}
	}
	return view(data, from.Cols, from.Rows, from.Rows)
}

// scaleColumns multiplies column j of m by by[j], unless by is nil.
func scaleColumns(m *mat.Dense, by []float64) *mat.Dense {
	if by != nil {
		kernel.ScaleColumns(m.RawMatrix(), by)
	}
	return m
}
