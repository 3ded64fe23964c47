package linalg

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// spoiling returns a disk that counts its calls, and leaves NaNs where the entries were.
func spoiling(calls *int) Disk {
	return func(y *mat.Dense) (func(blas64.General, int, int), func()) {
		*calls++
		kept := mat.DenseCopyOf(y)
		floats.AddConst(math.NaN(), y.RawMatrix().Data)
		return formed(kept).fill, func() {}
	}
}

func TestAnEvictedMatrixGivesTheSameBits(t *testing.T) {
	skipIfShort(t)
	random := rand.New(rand.NewPCG(1, 1))
	preparations := map[string]func(y *mat.Dense) Data{
		"centred": func(y *mat.Dense) Data { d, _ := Center(y); return d },
		"scaled, in stages": func(y *mat.Dense) Data {
			means, _ := Moments(y)
			scale := slices.Repeat([]float64{1}, len(means))
			scale[0], scale[1] = 1e6, 1e4
			return Data{Y: y, Shift: means, Scale: scale}
		},
	}
	for _, shape := range [][2]int{{40_000, 90}, {90, 40_000}} {
		y := normal(random, shape[0], shape[1])
		for name, prepare := range preparations {
			want, _ := Leading(prepare(y), keep(85))
			own, calls := mat.DenseCopyOf(y), 0
			got, err := Leading(prepare(own).Evictable(spoiling(&calls)), keep(85))
			if err != nil || calls != 1 || len(got.Values) != 85 || !slices.Equal(got.Values, want.Values) ||
				!mat.Equal(got.Vectors, want.Vectors) || !mat.Equal(got.Scores, want.Scores) {
				t.Errorf("%v, %s: the pairs differ after %d evictions (%v)", shape, name, calls, err)
			}
			requireClose(t, name, got.Scores, prepare(y).Mul(got.Vectors), 1e-9)
			requireClose(t, name, Data{Y: got.Vectors}.Gram(), mat.NewDiagDense(85, slices.Repeat([]float64{1}, 85)), 1e-9)
		}
	}
}

func TestAMatrixStaysForFewPairsOrIfItsOwnerDeclines(t *testing.T) {
	skipIfShort(t)
	y := normal(rand.New(rand.NewPCG(1, 1)), 40_000, 90)
	for pairs, want := range map[int]int{10: 0, 85: 1} {
		calls := 0
		e, err := Leading(Data{Y: y}.Evictable(func(*mat.Dense) (func(blas64.General, int, int), func()) { calls++; return nil, nil }), keep(pairs))
		if err != nil || calls != want {
			t.Fatalf("%d pairs: asked %d times (%v)", pairs, calls, err)
		}
		requireClose(t, "scores", e.Scores, Mul(y, e.Vectors), 1e-12)
	}
}
