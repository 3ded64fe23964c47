package linalg

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// upperOf copies the upper triangle of a square matrix.
func upperOf(m *mat.Dense) triangle {
	t := newTriangle(m.RawMatrix().Rows)
	for i := range t.N {
		copy(t.Row(i), m.RawRowView(i)[i:])
	}
	return t
}

func randomSymmetric(random *rand.Rand, n int) *mat.Dense {
	m := normal(random, n, n)
	m.Add(m, Transpose(m))
	return m
}

func TestATriangleMultipliesAsItsWholeMatrix(t *testing.T) {
	defer SetThreads(0)
	eachKernel(t, func(t *testing.T, random *rand.Rand) {
		for _, n := range []int{1, 7, strip - 1, strip, strip + 1, 2 * strip, 161, 300 + random.IntN(strip), 1100} { // the last has several stripes
			whole, x := randomSymmetric(random, n), fenced(random, block, n)
			half := newTriangle(n)
			floats.AddConst(math.NaN(), half.Data) // whatever is not an entry must be ignored
			for i := range n {
				copy(half.Row(i), whole.RawRowView(i)[i:])
			}
			SetThreads(1)
			got := half.operator()(x)
			requireClose(t, "xA", got, product(x, whole), 1e-14)
			if SetThreads(3); !mat.Equal(got, half.operator()(x)) || !mat.Equal(half.square(), whole) {
				t.Fatalf("order %d: the product depends on the threads, or the matrix changed", n)
			}
		}
	})
}

func TestAProbeTellsEigenpairsFromNearMisses(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, n := range []int{2, 50, 130} {
		whole := randomSymmetric(random, n)
		var eigen mat.EigenSym
		var vectors mat.Dense
		eigen.Factorize(mat.NewSymDense(n, whole.RawMatrix().Data), true)
		eigen.VectorsTo(&vectors)
		residual := upperOf(whole).probe()
		for i, value := range eigen.Values(nil) {
			vector := mat.Col(nil, i, &vectors)
			right, wrongValue := residual(value, vector), residual(value+1e-7, vector)
			vector[0] += 1e-7
			if wrongVector := residual(value, vector); math.Abs(right) > 1e-12 || min(math.Abs(wrongValue), math.Abs(wrongVector)) < 1e-11 {
				t.Errorf("order %d, pair %d: %g if right, and %g and %g if wrong", n, i, right, wrongValue, wrongVector)
			}
		}
	}
}

func TestTakingOutAVectorChangesOnlyItsRows(t *testing.T) {
	eachKernel(t, func(t *testing.T, random *rand.Rand) {
		for n := 1; n <= 2*strip; n++ {
			rows := 1 + random.IntN(block)
			u, frame := fenced(random, 1, n), normal(random, rows+2, n+block)
			want := mat.DenseCopyOf(frame)
			within, x := Slice(want, 1, rows+1, 1, n+1), Slice(frame, 1, rows+1, 1, n+1).RawMatrix()
			within.Sub(within, product(product(within, u.T()), u))
			kernel.TakeOut(u.RawRowView(0), x.Data, rows, x.Stride)
			requireClose(t, "the rows and their frame", frame, want, 1e-14)
		}
	})
}
