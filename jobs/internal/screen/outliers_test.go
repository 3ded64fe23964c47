package screen

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

func TestQuartilesAreHazens(t *testing.T) {
	for _, c := range []struct {
		values []float64
		want   [3]float64 // numpy.quantile(values, [.25, .5, .75], method="hazen")
	}{
		{[]float64{7}, [3]float64{7, 7, 7}},
		{[]float64{9, 1}, [3]float64{1, 5, 9}},
		{[]float64{16, 2, 8, 1, 4}, [3]float64{1.75, 4, 10}},
	} {
		if got := quartiles(slices.Clone(c.values)); got != c.want {
			t.Errorf("%v has quartiles %v, not %v", c.values, got, c.want)
		}
	}
}

func TestFencesAreThoseOfTheSortedSeries(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	kinds := []func(i, rows int) float64{
		func(int, int) float64 { return random.NormFloat64() },
		func(int, int) float64 { return float64(random.IntN(3)) },
		func(int, int) float64 { return max(random.NormFloat64(), 0) },
		func(int, int) float64 { return []float64{random.Float64(), math.NaN()}[random.IntN(2)] },
		func(i, _ int) float64 { return float64(-i) },
		func(i, rows int) float64 { return float64(min(i, rows-i)) },
		func(i, rows int) float64 { return float64(i % (rows/4 + 1)) },
		func(int, int) float64 { return 5 },
	}
	linalg.SetThreads(3)
	defer linalg.SetThreads(0)
	for rows := 1; rows < 5000; rows += 1 + rows/3 {
		y := linalg.New(rows, 25*len(kinds))
		y.Apply(func(i, j int, _ float64) float64 { return kinds[j%len(kinds)](i, rows) }, y)
		fences, err := Rules{Outliers: 2}.Fences(y)
		if err != nil || len(fences) != 25*len(kinds) {
			t.Fatal(len(fences), err)
		}
		for j, got := range fences {
			sorted, want := slices.Sorted(slices.Values(slices.DeleteFunc(mat.Col(nil, j, y), math.IsNaN))), Fences{}
			at := func(share float64) float64 {
				place := min(max(share*float64(len(sorted))-0.5, 0), float64(len(sorted)-1))
				below, above := sorted[int(place)], sorted[int(math.Ceil(place))]
				return below + (place-math.Floor(place))*(above-below)
			}
			if len(sorted) > 0 {
				want = Fences{at(0.5) - 2*(at(0.75)-at(0.25)), at(0.5) + 2*(at(0.75)-at(0.25))}
			}
			if got != want {
				t.Fatalf("series %d of %d rows has fences %v, not %v", j, rows, got, want)
			}
		}
	}
}

func TestBlankingLeavesTheCallersMatrix(t *testing.T) {
	y := mat.NewDense(3, 2, []float64{0, 0, 9, -9, math.Inf(1), 9})
	data, err := panel.FromMatrix(y, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	for reach, want := range map[float64]int{1: 3, 10: 0} {
		b, err := data.Load([]int{0, 1}, 0, 3)
		if err != nil {
			t.Fatal(err)
		}
		count := Blank(b, []Fences{{-reach, reach}, {-reach, reach}})
		if gaps := 6 - len(withoutGaps(mat.DenseCopyOf(b.Y).RawMatrix().Data)); count != want || gaps != want || b.Borrowed() != (want == 0) {
			t.Errorf("within %g: %d outliers and %d gaps, not %d; borrowed: %v", reach, count, gaps, want, b.Borrowed())
		}
		if slices.ContainsFunc(y.RawMatrix().Data, math.IsNaN) {
			t.Fatal("the caller's matrix was changed")
		}
	}
}
