package linalg

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestAGuessSavesAStepWhereFactorsAreStrong(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 1))
	y := normal(random, 8000, 200)
	Data{Y: scaled(normal(random, 8000, 4), 3)}.AddMul(y, normal(random, 4, 200))
	judgements := func(d Data) (count int) {
		if _, err := Leading(d, func(Spectrum) (int, bool) { count++; return 4, true }); err != nil {
			t.Fatal(err)
		}
		return count
	}
	without := judgements(formed(y))
	for name, d := range map[string]Data{"tall": {Y: y}, "wide, in parts": SideBySide(200, cutUp(random, Transpose(y))...)} {
		if with := judgements(d); with != without-1 {
			t.Errorf("%s: the spectrum was judged %d times with a guess, and %d without", name, with, without)
		}
	}
}

// The one row that is wholly random misses some of so many directions.
func TestALeaningStartOverlapsEveryDirection(t *testing.T) {
	const n = 20_000
	guesses := New(block-1, n)
	for i := range block - 1 {
		guesses.Set(i, i, 1)
	}
	process := newKrylov(n).lean(guesses)
	for j := range n {
		if overlap := floats.Norm(mat.Col(nil, j, process.rows(0, block)), 2) * math.Sqrt(n); overlap < process.overlap {
			t.Fatalf("direction %d overlaps the start by %g, and the bounds count on %g", j, overlap, process.overlap)
		}
	}
}

// Some series begin after the rows that the guess is taken from, and have a factor of their own.
func TestAFactorThatTheGuessCannotSeeIsFoundAndBounded(t *testing.T) {
	const rows, cols, late = 900, 170, 20
	random := rand.New(rand.NewPCG(3, 3))
	for _, seen := range []int{2, block - 1} {
		for _, strength := range []float64{0.4, 1, 10, 300} {
			y := normal(random, rows, cols)
			Data{Y: scaled(normal(random, rows, seen), 5)}.AddMul(Slice(y, 0, rows, late, cols), normal(random, seen, cols-late))
			Data{Y: scaled(normal(random, rows, 1), strength)}.AddMul(Slice(y, 0, rows, 0, late), normal(random, 1, late))
			Slice(y, 0, rows/2, 0, late).Zero()
			wide := SideBySide(cols, cutUp(random, Transpose(y))...)
			for _, d := range []Data{{Y: y}, wide.transposed()} {
				if guessed := d.guess(); guessed.RawMatrix().Rows != seen || mat.Norm(Slice(guessed, 0, seen, 0, late), 1) != 0 {
					t.Fatalf("%d factors gave %d guesses, or those touch the late series", seen, guessed.RawMatrix().Rows)
				}
			}
			requireBounded(t, Data{Y: y}, seen)
			requireBounded(t, wide, seen)
			centred, _ := Center(y)
			requireComponents(t, fmt.Sprint("strength ", strength, " beside ", seen), centred, mat.DenseCopyOf(y))
		}
	}
}

// requireBounded checks every spectrum that is judged on the way to k pairs.
func requireBounded(t *testing.T, d Data, k int) {
	t.Helper()
	var svd mat.SVD
	svd.Factorize(d.Dense(), mat.SVDNone)
	singular, rows := svd.Values(nil), float64(d.Y.RawMatrix().Rows)
	_, err := Leading(d, func(s Spectrum) (int, bool) {
		for i, v := range singular {
			want, slack := v*v/rows, 1e-12*singular[0]*singular[0]/rows
			if low, high := s.Value(i); low > want+slack || high < want-slack {
				t.Fatalf("%g rows, %d pairs: eigenvalue %d is %g, outside [%g, %g]", rows, k, i, want, low, high)
			}
		}
		return k, true
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestFirstRowsThatTellNothingDoNoHarm(t *testing.T) {
	const rows, cols = 400, 170
	for _, factor := range []float64{0, 1e-200, 1e3} {
		for _, unit := range []float64{1e-100, 1, 1e100} {
			y, _ := planted(rand.New(rand.NewPCG(3, 4)), rows, cols, spectra["strong"].value)
			scaled(Rows(scaled(y, unit), 0, rows/4), factor)
			centred, _ := Center(y)
			requireComponents(t, fmt.Sprint("rows times ", factor, " in units of ", unit), centred, mat.DenseCopyOf(y))
			centred, _ = Center(y)
			centred.Scale = slices.Repeat([]float64{1 / unit}, cols)
			requireComponents(t, fmt.Sprint("rows times ", factor, ", scaled from ", unit), centred, scaled(mat.DenseCopyOf(y), 1/unit))
		}
	}
}
