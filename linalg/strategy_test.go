package linalg

import (
	"math"
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// crowdBelow is five strong factors, so many times larger than a crowd of eigenvalues a thousandth apart.
func crowdBelow(strength float64) func(int) float64 {
	return func(i int) float64 {
		if i < 5 {
			return strength / float64(i+1)
		}
		return 1 - float64(i)/1000
	}
}

func TestACountThatReachesIntoTheNoiseIsAccurate(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	for _, shape := range [][2]int{{700, 330}, {330, 700}} {
		for _, strength := range []float64{10, 2e3, 1e5, 1e8} {
			value := crowdBelow(strength)
			y, vectors := planted(random, shape[0], shape[1], value)
			for _, k := range []int{6, 13, 40} {
				e, err := Leading(Data{Y: y}, keep(k))
				if err != nil || len(e.Values) != k {
					t.Fatal(shape, strength, k, len(e.Values), err)
				}
				scores := Mul(y, Slice(vectors, 0, shape[1], 0, k))
				for i, v := range e.Values {
					off := func(a, b *mat.Dense) float64 {
						return Distance(Slice(a, 0, a.RawMatrix().Rows, i, i+1), Slice(b, 0, b.RawMatrix().Rows, i, i+1))
					}
					if d := max(off(e.Vectors, vectors), off(e.Scores, scores)); d > 1e-9 || math.Abs(v/value(i)-1) > 1e-10 {
						t.Errorf("%v, strength %g, %d kept: pair %d has value %g for %g, and is off by %g", shape, strength, k, i, v, value(i), d)
					}
				}
			}
		}
	}
}

func TestStepsOnARemainderAreAccurate(t *testing.T) {
	for _, strength := range []float64{1e5, 1e9} {
		y, vectors := planted(rand.New(rand.NewPCG(8, 8)), 400, 300, func(i int) float64 { return max(crowdBelow(strength)(i)-1, 0) + math.Pow(0.9, float64(i)) })
		large := Slice(vectors, 0, 300, 0, 5)
		left := Data{Y: y}.less(Mul(y, large), Transpose(large))
		s, coordinates, err := iteration{budget: 20, stepFlops: 1e9}.run(newKrylov(300), keep(4), func(x *mat.Dense) *mat.Dense {
			_, z, _ := left.fused(x, false)
			return scaled(z, 1/left.sumSquares())
		})
		if err != nil || coordinates == nil {
			t.Fatal(strength, "it did not converge", err)
		}
		for i := range 4 {
			if d := Distance(Transpose(Slice(s.vectors, i, i+1, 0, 300)), Slice(vectors, 0, 300, 5+i, 6+i)); d > 1e-9 {
				t.Errorf("strength %g: vector %d is off by %g", strength, i, d)
			}
		}
	}
}

func TestACountThatReachesIntoTheNoiseIsNotSolvedTwice(t *testing.T) {
	const rows, cols = 900, 480
	y, _ := planted(rand.New(rand.NewPCG(9, 9)), rows, cols, crowdBelow(1e5))
	var cells atomic.Int64
	counted := Formed(rows, cols, func(to blas64.General, row, column int) {
		cells.Add(int64(to.Rows * to.Cols))
		Data{Y: y}.copyPart(to, row, column)
	})
	// Two sums of squares, five steps, one Gram matrix and the scores.
	if _, err := Leading(counted, keep(8)); err != nil || cells.Load() > 9*rows*cols {
		t.Errorf("the data were read %d times: %v", cells.Load()/rows/cols, err)
	}
}
