package linalg

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// A triangle is how the solver holds a symmetric matrix, in borrowed memory.
// So a Gram matrix takes at most half as much as its data.
type triangle struct{ kernel.Triangle }

func newTriangle(n int) triangle {
	padded := kernel.Pad(n)
	return triangle{kernel.Triangle{Data: borrow(kernel.TriangleCells(padded)), N: n, Padded: padded}}
}

// square returns the whole matrix.
func (t triangle) square() *mat.Dense {
	data := uncleared(t.N * t.N)
	for first := 0; first < t.N; first += strip {
		rows, stride := t.At(first, first)
		for i := first; i < min(first+strip, t.N); i++ {
			copy(data[i*t.N+i:], t.Row(i))
		}
		for j := first; j < t.N; j++ {
			mirrored, column := data[j*t.N+first:][:min(j-first, strip)], rows[j-first:]
			for i := range mirrored {
				mirrored[i] = column[i*stride]
			}
		}
	}
	return view(data, t.N, t.N, t.N)
}

func (t triangle) diagonal() []float64 {
	diagonal := make([]float64, t.N)
	for i := range diagonal {
		diagonal[i] = t.Row(i)[0]
	}
	return diagonal
}

func (t triangle) scaled(by float64) triangle {
	for i := range t.N {
		floats.Scale(by, t.Row(i))
	}
	return t
}

// scaleColumns makes it the Gram matrix of data whose columns are so scaled. by may be nil.
func (t triangle) scaleColumns(by []float64) triangle {
	for i := 0; by != nil && i < t.N; i++ {
		floats.Scale(by[i], t.Row(i))
		floats.Mul(t.Row(i), by[i:t.N])
	}
	return t
}

// operator multiplies by the matrix, reading each entry once.
func (t triangle) operator() operator {
	t.Complete()
	s, padded := Formed(t.N, t.N, nil).sweep(), kernel.Pad(t.N)
	return func(x *mat.Dense) *mat.Dense {
		interleaved, columns, mirrored := Data{}.interleave(x), transposeInto(x, borrow).RawMatrix().Data, borrow(t.N*block)
		defer giveBack(interleaved, columns, mirrored)
		totals := s.sumStripes(block*padded, func(totals []float64, stripe int) {
			for first := stripe * strip; first < t.N; first += s.stripes * strip { // long and short strips alike
				t.AddStripProducts(first, totals, mirrored, columns, interleaved, s.whole.Shift)
			}
		})
		for i := range block {
			for j := range t.N {
				totals[i*padded+j] += mirrored[j*block+i]
			}
		}
		return view(totals, block, t.N, padded)
	}
}

// probe returns a way to judge eigenpairs once the matrix has been overwritten. It gives a
// residual's product with a random vector, which is typically as large as the residual is long.
func (t triangle) probe() (residual func(value float64, vector []float64) float64) {
	random, both := rand.New(rand.NewPCG(3, 3)), make([]float64, 2*t.N)
	x, image := both[:t.N], both[t.N:]
	for i := range x {
		x[i] = random.NormFloat64()
	}
	for i := range x {
		row := t.Row(i)
		image[i] += kernel.Dot(row, x[i:])
		kernel.Axpy(x[i], row[1:], image[i+1:])
	}
	return func(value float64, vector []float64) float64 {
		return kernel.Dot(vector, image) - value*kernel.Dot(vector, x)
	}
}
