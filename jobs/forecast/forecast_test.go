package forecast

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/simulate"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

func simulated(rows int) (y *mat.Dense, groups []string) {
	process, _ := simulate.New(simulate.Design{Example: 1, Groups: 3, Series: 16, Length: rows, Seed: 1})
	sample := process.Draw(0)
	for j := range 48 {
		groups = append(groups, fmt.Sprint(j/16))
	}
	return linalg.Join(rows, sample.Series(0), sample.Series(1), sample.Series(2)), groups
}

func runOn(t *testing.T, ranks int, data *panel.Panel, o Options) (r *Result) {
	t.Helper()
	if err := collective.Run(t.Context(), ranks, func(ctx context.Context, c *collective.Comm) error {
		own, err := Run(ctx, c, data, o)
		if c.Rank() == 0 {
			r = own
		}
		return err
	}); err != nil {
		t.Fatal(err)
	}
	return r
}

func run(t *testing.T, ranks int, y *mat.Dense, groups []string, o Options) *Result {
	t.Helper()
	data, _ := panel.FromMatrix(y, nil, groups)
	return runOn(t, ranks, data, o)
}

func TestForecastAndIntervalAreThoseOfLeastSquares(t *testing.T) {
	const rows, h = 150, 2
	y, groups := simulated(rows)
	got := run(t, 1, y, groups, Options{Targets: []string{"V20"}, Horizons: []int{h}, Models: []string{"2glb+spf"}, Lags: []int{1, 0, 1}}).Forecasts[0]
	m, err := fit.Matrix(t.Context(), y, groups, fit.Options{GlobalFactors: "2"})
	if err != nil {
		t.Fatal(err)
	}
	regressors := func(i int) []float64 {
		return slices.Concat([]float64{1, y.At(i, 19), y.At(i-1, 19)}, m.Global.Factors.RawRowView(i), m.Global.Factors.RawRowView(i-1), m.Groups[1].Specific().RawRowView(i))
	}
	latest := mat.NewVecDense(12, regressors(rows-1))
	z, x := mat.NewDense(rows-h-1, 12, nil), mat.NewVecDense(rows-h-1, mat.Col(nil, 19, y)[1+h:])
	for i := range rows - h - 1 {
		z.SetRow(i, regressors(1+i))
	}
	var beta, residual, leverage mat.VecDense
	if err := beta.SolveVec(z, x); err != nil || leverage.SolveVec(linalg.Data{Y: z}.Gram(), latest) != nil {
		t.Fatal(err)
	}
	residual.MulVec(z, &beta)
	residual.SubVec(x, &residual)
	freedom := float64(rows - h - 1 - 12)
	reach := distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.95) * math.Sqrt(mat.Dot(&residual, &residual)/freedom*(1+mat.Dot(latest, &leverage)))
	if want := mat.Dot(&beta, latest); math.Abs(got.Value-want) > 1e-9 || math.Abs(got.Upper-want-reach) > 1e-9 || got.Time != "152" {
		t.Errorf("got %+v, want %g ± %g", got, want, reach)
	}
}

func TestNothingAfterAnOriginReachesItsForecast(t *testing.T) {
	const rows, origin = 140, 131
	y, _ := simulated(rows)
	random := rand.New(rand.NewPCG(1, 1))
	for range 150 {
		y.Set(random.IntN(origin), random.IntN(48), []float64{math.NaN(), 500}[random.IntN(2)])
	}
	garbage := mat.DenseCopyOf(y)
	garbage.Apply(func(i, _ int, v float64) float64 {
		if i > origin {
			return 1e3 * random.NormFloat64()
		}
		return v
	}, y)
	for _, window := range []int{0, 100} {
		o := Options{Fit: fit.Options{Standardize: true, Outliers: 5, NumGroups: 3}, Targets: []string{"V1", "V40"}, Horizons: []int{1, 3}, Holdout: 10,
			Window: window, Lags: []int{1, 1, 1}, Models: []string{"glb", "2glb+spf", "lasso", "sw", "ar", "mean", "combined"}}
		clean, spoilt, compared := run(t, 2, y, nil, o).Predictions, run(t, 2, garbage, nil, o).Predictions, 0
		for i, p := range clean {
			var row int
			_, _ = fmt.Sscan(p.Time, &row)
			if known := row-1-p.Horizon <= origin; known != (p.Value == spoilt[i].Value) {
				t.Fatalf("%+v became %v", p, spoilt[i].Value)
			} else if known {
				compared++
			}
		}
		if compared != 2*(3+5)*7 {
			t.Errorf("%d forecasts were compared", compared)
		}
	}
}

func TestSharingBlocksOrOriginsGivesTheSameBits(t *testing.T) {
	y, groups := simulated(120)
	o := Options{Targets: []string{"V3"}, Horizons: []int{1, 2}, Holdout: 6, Fit: fit.Options{Fanout: 2}}
	dealt := run(t, 1, y, groups, o)
	o.Share, o.Fit.Lazy = "blocks", true
	if shared := run(t, 3, y, groups, o); fmt.Sprint(shared.Forecasts, shared.Accuracy) != fmt.Sprint(dealt.Forecasts, dealt.Accuracy) {
		t.Error("they differ")
	}
}

func TestASingleOriginIsSpreadOverTheRanks(t *testing.T) {
	y, groups := simulated(400)
	o := Options{Targets: []string{"V3"}, Fit: fit.Options{RootThreads: 2}}
	alone, spread := run(t, 1, y, groups, o), run(t, 3, y, groups, o)
	if fmt.Sprint(alone.Forecasts) != fmt.Sprint(spread.Forecasts) || !slices.ContainsFunc(spread.Forecasts, func(f Forecast) bool { return f.Model == "sw" }) {
		t.Errorf("%v differ from %v, or lack sw", spread.Forecasts, alone.Forecasts)
	}
	for rank, r := range spread.Run.PerRank[1:] {
		if r.SentRaw < 8*400 {
			t.Errorf("rank %d sent %d bytes, less than one factor", rank+1, r.SentRaw)
		}
	}
}

func TestIntervalsCoverAndFactorsBeatTheMean(t *testing.T) {
	y, groups := simulated(500)
	overall := run(t, 2, y, groups, Options{Targets: []string{"V1", "V17", "V33"}, Holdout: 200, Level: 0.8, Models: []string{"3glb", "mean"}}).Overall()
	if math.Abs(overall[0].Coverage-0.8) > 0.06 || overall[0].RelativeAR > 0.8*overall[1].RelativeAR {
		t.Errorf("%+v", overall)
	}
}

func TestOriginalUnitsUndoEveryStep(t *testing.T) {
	y, groups := simulated(100)
	y.Apply(func(_, _ int, v float64) float64 { return 100 + v }, y)
	data, _ := panel.FromMatrix(y, nil, groups)
	for j := range data.Series {
		data.Series[j].Transform = panel.LogDiff
	}
	o := Options{Targets: []string{"V1"}, Horizons: []int{1, 2, 3}, Models: []string{"2glb"}}
	steps := runOn(t, 1, data.Rows(1, 100), o).Forecasts
	o.Horizons = []int{3}
	if got, want := runOn(t, 1, data.Rows(1, 100), o).Forecasts[0].Original, y.At(99, 0)*math.Exp(steps[0].Value+steps[1].Value+steps[2].Value); math.Abs(got-want) > 1e-10 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestGroupLassoMeetsItsOptimalityConditions(t *testing.T) {
	const rows = 200
	y, groups := simulated(rows)
	m, err := fit.Matrix(t.Context(), y, groups, fit.Options{GlobalFactors: "1"})
	if err != nil {
		t.Fatal(err)
	}
	d, x := design{rows: rows, horizon: 1}, mat.Col(nil, 5, y)
	d.add(constant(rows), 0)
	d.add(m.Global.Factors, 0)
	for _, g := range m.Groups {
		d.addPenalized(g.Specific(), 1)
	}
	w := d.window(d.usable(x), []int{rows - 1})
	outcomes, _ := d.outcomes(x, w.sample)
	kinds := map[bool]int{}
	for _, penalty := range []float64{40, 10, 5, 1, 0.1} {
		beta := make([]float64, w.starts[len(w.starts)-1])
		w.descend(beta, project(w.q, outcomes), penalty)
		gradient := project(w.q, floats.SubTo(make([]float64, len(outcomes)), outcomes, project(linalg.Transpose(w.q), beta)))
		for g := range len(w.starts) - 1 {
			b, pull, limit := beta[w.starts[g]:w.starts[g+1]], gradient[w.starts[g]:w.starts[g+1]], penalty*math.Sqrt(10)
			norm := floats.Norm(b, 2)
			if kinds[norm > 0]++; norm == 0 && floats.Norm(pull, 2) > limit*(1+1e-6) {
				t.Errorf("penalty %g: group %d is left out though its gradient is %g", penalty, g, floats.Norm(pull, 2))
			} else if norm > 0 && floats.Distance(pull, floats.ScaleTo(make([]float64, 10), limit/norm, b), 2) > 1e-5*limit {
				t.Errorf("penalty %g: group %d's gradient does not balance its penalty", penalty, g)
			}
		}
	}
	if crossed := linalg.Mul(w.q, linalg.Transpose(w.free)); kinds[true] == 0 || kinds[false] == 0 || mat.Norm(crossed, 2) > 1e-10 {
		t.Errorf("groups in and out: %v; overlap with the free regressors %g", kinds, mat.Norm(crossed, 2))
	}
}

func TestDieboldMariano(t *testing.T) {
	a, b := []float64{3, 4, 6, 5, 2, 1, 3, 5}, []float64{2, 2, 3, 3, 2, 2, 2, 3}
	// One step ahead the test is the paired t-test; the second value was worked out with scipy.
	if one, two := dieboldMariano(a, b, 1), dieboldMariano(a, b, 2); math.Abs(one-0.028161396909) > 1e-9 || math.Abs(two-0.119502339905) > 1e-9 {
		t.Error(one, two)
	}
}
