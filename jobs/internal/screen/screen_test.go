package screen

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

func judge(t *testing.T, y *mat.Dense, missing string) (Verdict, error) {
	t.Helper()
	data, err := panel.FromMatrix(y, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	series := make([]int, len(data.Series))
	for j := range series {
		series[j] = j
	}
	return Rules{MaxMissing: 1, Missing: missing, Moments: linalg.Moments}.Block(&panel.Block{Y: y}, data, series, 0)
}

func TestTalliesLeaveOutGapsAndSurviveLargeMeans(t *testing.T) {
	const rows, cols, level = 3001, 21, 1e9
	random, y := rand.New(rand.NewPCG(2, 2)), linalg.New(rows, cols)
	y.Apply(func(_, j int, _ float64) float64 {
		switch {
		case random.IntN(cols-1) < j: // from no gaps to nothing else
			return math.NaN()
		case j == 5:
			return level + 0.1
		}
		return level + random.NormFloat64()
	}, y)
	v, err := judge(t, y, "em")
	if err != nil || len(v.Dropped) != 2 || v.Dropped[0].Reason != "constant" || v.Dropped[1].Reason != "no values" {
		t.Fatal(v.Dropped, err)
	}
	for at, j := range v.Keep {
		observed := slices.DeleteFunc(mat.Col(nil, j, y), math.IsNaN)
		for i := range observed {
			observed[i] -= level // which is exact
		}
		mean, variance := stat.PopMeanVariance(observed, nil)
		gaps, gotMean, gotVariance := v.Tally.Gaps[at], v.Tally.Means[at]-level, v.Tally.Squares[at]/float64(len(observed))
		if gaps != rows-len(observed) || !(math.Abs(gotMean-mean) < 2e-7 && math.Abs(gotVariance-variance) < 1e-13) {
			t.Errorf("column %d: %d gaps, mean %g for %g, variance %g for %g", j, gaps, gotMean, mean, gotVariance, variance)
		}
	}
}

func TestBadValuesBesideGapsAreRefused(t *testing.T) {
	for _, c := range []struct {
		value         float64
		missing, want string
	}{
		{math.Inf(1), "em", `row 3, series "V2": the value is infinite`},
		{math.Inf(-1), "error", `row 3, series "V2": the value is infinite`},
		{1e200, "em", `"V2" has values too large`},
		{7, "error", `"V2" has a gap at 2`},
	} {
		_, err := judge(t, mat.NewDense(4, 2, []float64{1, 2, 3, math.NaN(), 4, c.value, 1, 5}), c.missing)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%g gave %v, not %s", c.value, err, c.want)
		}
	}
}
