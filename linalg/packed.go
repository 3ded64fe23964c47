package linalg

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// Packed is the upper triangle of a symmetric matrix, row by row: p(p+1)/2 numbers for p columns.
type Packed []float64

// Size returns p.
func (g Packed) Size() int { return int(math.Sqrt(float64(2 * len(g)))) }

// row returns row i of n from its diagonal on.
func (g Packed) row(i, n int) []float64 { return g[i*n-i*(i-1)/2:][:n-i] }

// PackedGram is Gram in half the memory. Those of blocks of rows add up to that of the whole.
func (d Data) PackedGram() Packed {
	t := d.innerGram()
	packed := t.Data[:0] // no row moves forwards
	if len(t.Data) <= vastCells {
		packed = make(Packed, 0, t.N*(t.N+1)/2)
		defer giveBack(t.Data)
	}
	for i := range t.N {
		packed = append(packed, t.Row(i)...)
	}
	return packed
}

func (g Packed) triangle() triangle {
	t := newTriangle(g.Size())
	for i := range t.N {
		copy(t.Row(i), g.row(i, t.N))
	}
	return t
}

// LeadingOfGram is Leading for a caller who has only Y'Y, summed over the given
// number of rows. The result has no scores.
func LeadingOfGram(gram Packed, rows int, count Counter) (Eigen, error) {
	n := gram.Size()
	size, trace, zeros := min(n, rows), 0.0, make([]float64, n)
	for i := range n {
		row := gram.row(i, n)
		if trace += row[0]; kernel.Dot(row, zeros[i:]) != 0 {
			return Eigen{}, ErrNotFinite
		}
	}
	if trace < leastTrace {
		return Eigen{Vectors: New(n, 0), Spectrum: exactSpectrum(make([]float64, size))}, nil
	}
	unit, own := trace/float64(rows), gram.triangle()
	s, err := solveGram(own.scaled(1/trace), n*n/2, func(s Spectrum) (int, bool) { return count(s.after(nil, unit, size)) })
	if giveBack(own.Data); err != nil {
		return Eigen{}, err
	}
	spectrum := s.spectrum.after(nil, unit, size)
	if k, _ := s.vectors.Dims(); wellResolved(spectrum, 0, k) == k && !unresolvedAfter(spectrum, 0, k) {
		return Eigen{Values: spectrum.lower[:k:k], Vectors: Transpose(s.vectors), Spectrum: spectrum}, nil
	}
	e, err := leading(Data{Y: gram.squareRoot()}, rows, size, count)
	e.Scores = nil
	return e, err
}

// squareRoot returns R with R'R = g. Pivoted Cholesky keeps each column to
// its own precision, so series in small units survive beside large ones.
func (g Packed) squareRoot() *mat.Dense {
	n := g.Size()
	makeWay(n * n)
	root, spread := New(n, n), make([]float64, n)
	for i := range n {
		spread[i] = math.Sqrt(g.row(i, n)[0])
	}
	for i := range n {
		for j, v := range g.row(i, n) {
			if spread[i] != 0 && spread[i+j] != 0 {
				root.Set(i, i+j, v/spread[i]/spread[i+j])
			}
		}
	}
	order, work := make([]int, n), make([]float64, 2*n)
	_, rank, _ := lapack64.Pstrf(blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: root.RawMatrix().Data}, order, 4*epsilon, work)
	for i := range rank {
		row := root.RawRowView(i)
		copy(work, row)
		clear(row)
		for j := i; j < n; j++ {
			row[order[j]] = work[j] * spread[order[j]]
		}
	}
	return Slice(root, 0, rank, 0, n)
}
