package fit_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/partition"
	"github.com/factortree/factortree/jobs/simulate"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
	"github.com/factortree/factortree/rank/panel"
)

func simulated(example, groups, series, rows int) (y *mat.Dense, names []string) {
	process, err := simulate.New(simulate.Design{Example: example, Groups: groups, Series: series, Length: rows, Seed: 7})
	if err != nil {
		panic(err)
	}
	var parts []*mat.Dense
	for g := range groups {
		parts, names = append(parts, process.Draw(0).Series(g)), append(names, slices.Repeat([]string{fmt.Sprint("g", g+1)}, series)...)
	}
	return linalg.Join(rows, parts...), names
}

func tryOn(ctx context.Context, ranks int, y *mat.Dense, groups []string, o fit.Options) (*model.Model, error) {
	data, err := panel.FromMatrix(y, nil, groups)
	if err != nil {
		return nil, err
	}
	return tryPanelOn(ctx, ranks, data, o)
}

func tryPanelOn(ctx context.Context, ranks int, data *panel.Panel, o fit.Options) (m *model.Model, err error) {
	err = collective.Run(ctx, ranks, func(ctx context.Context, c *collective.Comm) error {
		fitted, err := fit.Run(ctx, c, data, o)
		if c.Rank() == 0 {
			m = fitted
		}
		return err
	})
	return m, err
}

func fitOn(t *testing.T, ranks int, y *mat.Dense, groups []string, o fit.Options) *model.Model {
	t.Helper()
	m, err := tryOn(t.Context(), ranks, y, groups, o)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func fitEachOn(t *testing.T, ranks int, y *mat.Dense, groups []string, o fit.Options, rules []factor.Rule) []*model.Model {
	t.Helper()
	data, err := panel.FromMatrix(y, nil, groups)
	if err != nil {
		t.Fatal(err)
	}
	byRank := make([][]*model.Model, ranks)
	if err := collective.Run(t.Context(), ranks, func(ctx context.Context, c *collective.Comm) (err error) {
		byRank[c.Rank()], err = fit.RunEach(ctx, c, data, o, rules)
		return err
	}); err != nil {
		t.Fatal(err)
	}
	return byRank[0]
}

func tables(m *model.Model) []*mat.Dense {
	all := []*mat.Dense{m.Global.Factors, m.Global.Loadings, m.Loadings, m.Weights, m.Variance}
	for _, n := range slices.Concat(m.Groups, m.Middle) {
		all = append(all, n.Factors, n.Specific(), n.Loadings)
	}
	for _, segment := range m.Segments {
		all = append(all, tables(segment)...)
	}
	return slices.DeleteFunc(all, func(t *mat.Dense) bool { return t == nil })
}

func numbers(m *mat.Dense) []float64 { return linalg.Stack(m.RawMatrix().Cols, m).RawMatrix().Data }

func requireClose(t *testing.T, what string, got, want *mat.Dense, tolerance float64) {
	t.Helper()
	a, b := numbers(got), numbers(want)
	if len(a) != len(b) || !(floats.Distance(a, b, math.Inf(1)) <= tolerance*max(floats.Norm(b, math.Inf(1)), 1)) {
		t.Errorf("%s differs: %.3g… against %.3g…", what, a[:min(len(a), 3)], b[:min(len(b), 3)])
	}
}

func requireAlike(t *testing.T, got, want *model.Model, tolerance float64) {
	t.Helper()
	for i, table := range tables(want) {
		requireClose(t, fmt.Sprint("table ", i), tables(got)[i], table, tolerance)
	}
}

func centred(y *mat.Dense) *mat.Dense {
	means, _ := linalg.Moments(y)
	return linalg.Data{Y: y, Shift: means}.Dense()
}

// leadingVectors is gonum's SVD, with the method's signs.
func leadingVectors(y *mat.Dense, k int) *mat.Dense {
	var svd mat.SVD
	var v mat.Dense
	svd.Factorize(y, mat.SVDThin)
	svd.VTo(&v)
	signs := make([]float64, k)
	for j := range signs {
		column := mat.Col(nil, j, &v)
		signs[j] = math.Copysign(1, floats.Max(column)+floats.Min(column))
	}
	return linalg.Data{Y: linalg.Slice(&v, 0, v.RawMatrix().Rows, 0, k), Scale: signs}.Dense()
}

func whitened(scores *mat.Dense) *mat.Dense {
	scale := make([]float64, scores.RawMatrix().Cols)
	for j := range scale {
		scale[j] = 1 / stat.PopStdDev(mat.Col(nil, j, scores), nil)
	}
	return linalg.Data{Y: scores, Scale: scale}.Dense()
}

func TestTwoLevelsAgreeWithPlainSVDs(t *testing.T) {
	y, groups := simulated(1, 4, 20, 300)
	m := fitOn(t, 3, y, groups, fit.Options{})
	var factors []*mat.Dense
	for g, node := range m.Groups {
		own := centred(linalg.Slice(y, 0, 300, 20*g, 20*(g+1)))
		factors = append(factors, whitened(linalg.Mul(own, leadingVectors(own, 5))))
		requireClose(t, "group factors", node.Factors, factors[g], 1e-10)
	}
	stacked := linalg.Join(300, factors...)
	requireClose(t, "global factors", m.Global.Factors, whitened(linalg.Mul(stacked, leadingVectors(stacked, 3))), 1e-10)
	var onGlobal mat.Dense
	onGlobal.Scale(1.0/300, linalg.Data{Y: stacked}.TransMul(m.Global.Factors))
	requireClose(t, "root loadings", m.Global.Loadings, &onGlobal, 1e-10)
	for j := range m.Series {
		series := mat.Col(nil, j, y)
		global := stat.Variance(numbers(linalg.Mul(m.Global.Factors, linalg.Transpose(linalg.Slice(m.Loadings, j, j+1, 0, 3)))), nil) / stat.Variance(series, nil)
		if shares := m.Variance.RawRowView(j); math.Abs(shares[0]-global) > 1e-10 || math.Abs(floats.Sum(shares)-1) > 1e-12 {
			t.Fatalf("series %d has shares %v; the global one is %g", j, shares, global)
		}
	}
}

func TestSpecificFactorsAreWhatRegressingOnTheParentLeaves(t *testing.T) {
	y, groups := simulated(1, 6, 20, 300)
	for _, normalize := range []factor.Normalization{factor.UnitFactors, factor.UnitLoadings} {
		m := fitOn(t, 3, y, groups, fit.Options{Fanout: 3, Normalize: normalize})
		parents := map[string]model.Node{"": m.Global}
		for _, n := range m.Middle {
			parents[n.Name] = n
		}
		for _, n := range slices.Concat(m.Groups, m.Middle) {
			sent, parent := mat.DenseCopyOf(n.Factors), parents[n.Parent].Factors
			if inputs, _ := n.Loadings.Dims(); normalize == factor.UnitLoadings {
				sent.Scale(1/math.Sqrt(float64(inputs)), sent)
			}
			var coefficients, fitted mat.Dense
			if err := coefficients.Solve(parent, sent); err != nil {
				t.Fatal(err)
			}
			fitted.Mul(parent, &coefficients)
			fitted.Add(&fitted, n.Specific())
			requireClose(t, n.Name, &fitted, sent, 1e-9)
		}
		if len(m.Middle) != 2 || m.Global.Specific() != nil {
			t.Errorf("%d middle nodes, or the root has specific factors", len(m.Middle))
		}
	}
}

func randomOptions(random *rand.Rand) fit.Options {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	o := fit.Options{
		GroupFactors: factor.Rule(pick("", "2", "variance:0.9", "ratio", "acf")), GlobalFactors: factor.Rule(pick("", "", "2", "ic2")),
		Normalize: factor.Normalization(pick("", "factors", "loadings")), Standardize: random.IntN(2) == 0, NoCenter: random.IntN(4) == 0,
		Fanout: []int{0, 2, 3}[random.IntN(3)], Segments: 1 + random.IntN(4), Horizontal: pick("exact", "average", "segment"),
		Outliers: float64(3 * random.IntN(2)), KeepGlobal: random.IntN(5) == 0,
	}
	if random.IntN(3) == 0 {
		o.Partition, _ = partition.Named(pick(partition.Names()...), 1)
	}
	return o
}

func TestAnyOptionsGiveTheSameBitsOnAnyRanks(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 1))
		y, groups := simulated(1+random.IntN(2), 1+random.IntN(7), 1+random.IntN(12), 100+random.IntN(60))
		rows, cols := y.Dims()
		for range random.IntN(2) * cols {
			y.Set(random.IntN(rows), random.IntN(cols), math.NaN())
		}
		for j := cols / 2; j < cols && seed%3 == 0; j++ { // groups without factors
			for i := range rows {
				y.Set(i, j, random.NormFloat64())
			}
		}
		if cols > 3 {
			y.SetCol(random.IntN(cols), make([]float64, rows))
		}
		o, before := randomOptions(random), fmt.Sprint(numbers(y))
		one, many := fitOn(t, 1, y, groups, o), fitOn(t, 2+random.IntN(9), y, groups, o)
		for i, table := range tables(one) {
			if !floats.Same(numbers(table), numbers(tables(many)[i])) {
				t.Fatalf("seed %d, %+v: table %d differs", seed, o, i)
			}
		}
		if !reflect.DeepEqual(one.Warnings, many.Warnings) || fmt.Sprint(numbers(y)) != before {
			t.Fatalf("seed %d: the warnings differ, or the input changed", seed)
		}
		for j := range one.Series {
			if shares := one.Variance.RawRowView(j); !(floats.Min(shares) >= 0 && math.Abs(floats.Sum(shares)-1) < 1e-12) {
				t.Fatalf("seed %d: shares %v", seed, shares)
			}
		}
	}
}

func TestWeightsGiveTheGlobalFactors(t *testing.T) {
	y, groups := simulated(1, 7, 15, 200)
	for _, o := range []fit.Options{{}, {Fanout: 2, Normalize: factor.UnitLoadings}, {Fanout: 3, Segments: 3, Horizontal: "average"}} {
		m := fitOn(t, 2, y, groups, o)
		requireClose(t, "factors", linalg.Mul(centred(y), m.Weights), m.Global.Factors, 1e-10)
	}
}

func TestExactEqualsTheUnsplitFit(t *testing.T) {
	y, groups := simulated(1, 5, 18, 333)
	y.Apply(func(_, j int, v float64) float64 { return 1e5 + v*math.Pow(10, float64(j%4)) }, y)
	trends, _ := simulated(2, 5, 18, 333)
	for _, o := range []fit.Options{{}, {Standardize: true, Outliers: 2.5, Missing: "drop-series"}, {Fanout: 2, GroupFactors: "9"}, {UnitRoot: true, ACFThreshold: 0.01}} {
		data := map[bool]*mat.Dense{false: y, true: trends}[o.UnitRoot]
		whole := fitOn(t, 1, data, groups, o)
		o.Segments = 7
		requireAlike(t, fitOn(t, 4, data, groups, o), whole, 1e-8)
	}
}

func TestExactLeavesAWideGroupWhole(t *testing.T) {
	const rows, wide, narrow = 60, 1100, 20
	y, _ := simulated(1, 1, wide+2*narrow, rows)
	groups := slices.Concat(slices.Repeat([]string{"a"}, narrow), slices.Repeat([]string{"wide"}, wide), slices.Repeat([]string{"b"}, narrow))
	whole := fitOn(t, 1, y, groups, fit.Options{})
	for ranks := 1; ranks <= 4; ranks++ {
		cut := fitOn(t, ranks, y, groups, fit.Options{Segments: 3})
		requireAlike(t, cut, whole, 1e-8)
		if !mat.Equal(cut.Groups[1].Factors, whole.Groups[1].Factors) || cut.Run.SentRaw > 8*rows*wide {
			t.Errorf("on %d ranks the wide group was cut, and %d bytes were sent", ranks, cut.Run.SentRaw)
		}
	}
	for shape, blocks := range map[[2]int]int{{4*wide - 1, wide}: 1, {4 * wide, wide}: 3, {299, 300}: 1, {300, 300}: 3, {60, 251}: 1, {60, 250}: 3} {
		data, _ := panel.FromMatrix(linalg.New(shape[0], shape[1]), nil, groups[narrow:][:shape[1]])
		if plan, err := fit.NewPlan(data, fit.Options{Segments: 3}, 2); err != nil || plan.Blocks() != blocks {
			t.Errorf("%v does not make %d blocks (%v)", shape, blocks, err)
		}
	}
	// Counts that the rows cannot give are lowered, as they are without segments.
	for _, o := range []fit.Options{{GroupFactors: "60"}, {GroupFactors: "40", GlobalFactors: "60"}} {
		whole := fitOn(t, 1, y, groups, o)
		o.Segments = 3
		if cut := fitOn(t, 2, y, groups, o); len(cut.Groups[1].Eigenvalues) != len(whole.Groups[1].Eigenvalues) || len(cut.Global.Eigenvalues) != len(whole.Global.Eigenvalues) {
			t.Errorf("%+v: segments change the counts", o)
		}
	}
}

func TestAverageEqualsTheExplicitProjectionAverageAtEveryLevel(t *testing.T) {
	const rows, segments = 400, 5
	explicit := func(y *mat.Dense, k int) *mat.Dense {
		_, cols := y.Dims()
		sum := mat.NewSymDense(cols, nil)
		for j := range segments {
			sum.SymRankK(sum, 1.0/segments, leadingVectors(centred(linalg.Slice(y, j*rows/segments, (j+1)*rows/segments, 0, cols)), k))
		}
		return leadingVectors(mat.DenseCopyOf(sum), k)
	}
	y, groups := simulated(1, 4, 16, rows)
	m := fitOn(t, 6, y, groups, fit.Options{Segments: segments, Horizontal: "average"})
	var sent []*mat.Dense
	for g, node := range m.Groups {
		if d := linalg.Distance(node.Loadings, explicit(linalg.Slice(y, 0, rows, 16*g, 16*(g+1)), 5)); d > 1e-10 {
			t.Errorf("group %d is off by %g", g, d)
		}
		sent = append(sent, node.Factors)
	}
	if d := linalg.Distance(m.Global.Loadings, explicit(linalg.Join(rows, sent...), 3)); d > 1e-10 {
		t.Errorf("the root is off by %g", d)
	}
}

func TestAverageTrafficGrowsWithPAndExactWithItsSquare(t *testing.T) {
	growth := func(scheme string) float64 {
		var sent [2]float64
		for i, series := range []int{100, 400} {
			y, groups := simulated(1, 1, series, 400) // with fewer rows, exact would leave the wider group whole
			sent[i] = float64(fitOn(t, 4, y, groups, fit.Options{Segments: 4, Horizontal: scheme}).Run.SentRaw)
		}
		return sent[1] / sent[0]
	}
	if average, exact := growth("average"), growth("exact"); average > 4 || exact < 10 {
		t.Errorf("four times the series multiply the traffic by %.1f under average, and %.1f under exact", average, exact)
	}
}

func TestRankZeroReceivesOnlyItsChildrensFactors(t *testing.T) {
	const rows = 4000
	y, groups := simulated(1, 16, 6, rows)
	m := fitOn(t, 16, y, groups, fit.Options{Fanout: 4, GroupFactors: "2", GlobalFactors: "2", KeepGlobal: true})
	if received, children := m.Run.PerRank[0].Received, int64(4*rows*2*8); received < children || received > children*11/10 || m.Groups[0].Factors != nil {
		t.Errorf("received %d bytes; its four children's factors take %d", received, children)
	}
}

func TestOutlinesDoNotGrowWithRowsTimesFiles(t *testing.T) {
	const files, rows, ranks = 64, 3000, 4
	process, _ := simulate.New(simulate.Design{Example: 1, Groups: files, Series: 2, Length: rows})
	dir := filepath.Join(t.TempDir(), "data")
	var sent atomic.Int64
	if err := errors.Join(process.Save(t.Context(), model.Output{Dir: dir}), collective.Run(t.Context(), ranks, func(ctx context.Context, c *collective.Comm) error {
		_, err := fit.Open(ctx, c, []string{dir}, panel.Options{})
		sent.Add(c.Traffic().SentRaw)
		return err
	})); err != nil || sent.Load() > 3*8*rows*ranks {
		t.Errorf("%d bytes were sent (%v)", sent.Load(), err)
	}
}

func TestLargeMeansAndExtremeUnitsCostNoAccuracy(t *testing.T) {
	for _, series := range []int{20, 170} { // either side of where the solver iterates
		y, groups := simulated(1, 3, series, 250)
		plain := fitOn(t, 1, y, groups, fit.Options{})
		for _, c := range [][3]float64{{1e9, 1, 1e-5}, {0, 1e120, 1e-9}, {0, 1e-120, 1e-9}} {
			var moved mat.Dense
			moved.Apply(func(_, _ int, v float64) float64 { return c[0] + c[1]*v }, y)
			requireClose(t, fmt.Sprint(c), fitOn(t, 1, &moved, groups, fit.Options{}).Global.Factors, plain.Global.Factors, c[2])
		}
	}
}

func TestSegmentsShowABreakAndKeepTheirSigns(t *testing.T) {
	y, groups := simulated(1, 4, 20, 1200)
	for i := 800; i < 1200; i++ {
		slices.Reverse(y.RawRowView(i)[:20])
	}
	m := fitOn(t, 3, y, groups, fit.Options{Segments: 3, Horizontal: "segment"})
	for _, s := range m.Stability {
		if broken := s.Segment == 3 && (s.Group == "g1" || s.Group == ""); broken != (s.Distance > 0.3) {
			t.Errorf("%+v", s)
		}
	}
	for i, now := range m.Segments[1:] {
		agreement := linalg.Data{Y: now.Groups[1].Loadings}.TransMul(m.Segments[i].Groups[1].Loadings)
		for j := range 5 {
			if agreement.At(j, j) < 0 {
				t.Errorf("factor %d turns round in segment %d", j, i+2)
			}
		}
		own := centred(linalg.Slice(y, 400*(i+1), 400*(i+2), 0, 80))
		requireClose(t, "factors", linalg.Mul(own, now.Weights), linalg.Slice(m.Global.Factors, 400*(i+1), 400*(i+2), 0, 3), 1e-10)
		var rebuilt mat.Dense
		rebuilt.Add(now.Groups[0].Specific(), linalg.Mul(now.Global.Factors, linalg.Transpose(linalg.Slice(now.Global.Loadings, 0, 5, 0, 3))))
		requireClose(t, "a group's factors", &rebuilt, now.Groups[0].Factors, 1e-10)
	}
}

func TestGapsAreFilledInEveryScheme(t *testing.T) {
	y, groups := simulated(1, 3, 40, 400)
	gappy, random := mat.DenseCopyOf(y), rand.New(rand.NewPCG(1, 1))
	for _, cell := range random.Perm(400 * 120)[:4800] {
		gappy.Set(cell/120, cell%120, math.NaN())
	}
	for _, o := range []fit.Options{{}, {Segments: 2}, {Segments: 2, Horizontal: "average"}, {Segments: 2, Horizontal: "segment"}} {
		got, want := fitOn(t, 2, gappy, groups, o), fitOn(t, 1, y, groups, o)
		if got.Filled != 4800 {
			t.Errorf("%d gaps were filled", got.Filled)
		}
		if got.Segments != nil {
			got, want = got.Segments[1], want.Segments[1]
		}
		if d := linalg.Distance(got.Groups[0].Factors, want.Groups[0].Factors); d > 0.07 {
			t.Errorf("%+v: distance %g", o, d)
		}
	}
}

func TestWarningsAndRefusals(t *testing.T) {
	for want, c := range map[string]struct {
		change  func(y *mat.Dense)
		options fit.Options
	}{
		"upper bound in g1, g2":          {options: fit.Options{MaxGroupFactors: 2}},
		"lowered in g1, g2":              {options: fit.Options{GroupFactors: "99"}},
		"no global factor was found":     {options: fit.Options{GroupFactors: "0"}},
		"consider --standardize":         {change: func(y *mat.Dense) { y.Set(0, 0, 1e5) }},
		"V3 (constant)":                  {change: func(y *mat.Dense) { y.SetCol(2, slices.Repeat([]float64{0.1}, 90)) }},
		"V1 (1 of 90 values missing)":    {func(y *mat.Dense) { y.Set(4, 0, math.NaN()) }, fit.Options{Missing: "drop-series"}},
		`series "V1" has a gap at 5`:     {func(y *mat.Dense) { y.Set(4, 0, math.NaN()) }, fit.Options{Missing: "error"}},
		`row 5, series "V21": the value`: {change: func(y *mat.Dense) { y.Set(4, 20, math.Inf(1)) }},
		"too large or too small":         {change: func(y *mat.Dense) { y.Set(4, 20, 1e200) }},
		"no series can be used":          {change: (*mat.Dense).Zero},
		"the matrix: no series can be":   {(*mat.Dense).Zero, fit.Options{NumGroups: 2}},
		"used in segment 2, from 46":     {func(y *mat.Dense) { linalg.Slice(y, 45, 90, 0, 40).Zero() }, fit.Options{Segments: 2, Horizontal: "segment"}},
		"segment 1 is too short":         {options: fit.Options{Segments: 30, Horizontal: "segment", GroupFactors: "3"}},
	} {
		y, groups := simulated(1, 2, 20, 90)
		if c.change != nil {
			c.change(y)
		}
		m, err := tryOn(t.Context(), 1, y, groups, c.options)
		said := fmt.Sprint(err)
		if err == nil {
			said = strings.Join(m.Warnings, "\n")
		}
		if !strings.Contains(said, want) {
			t.Errorf("got %q, want %q", said, want)
		}
	}
}

func TestSeriesThatMoveInBandsArriveWhole(t *testing.T) {
	y, _ := simulated(1, 4, 100, 4500) // more than three ranks send at a time
	strategy, _ := partition.Named("random", 1)
	assigned, columns, names := strategy.Assign(make([][]float64, 400), 5), []*mat.Dense{}, []string{}
	for g := range 5 {
		for j := range assigned {
			if assigned[j] == g {
				columns, names = append(columns, linalg.Slice(y, 0, 4500, j, j+1)), append(names, fmt.Sprint("g", g+1))
			}
		}
	}
	want := fitOn(t, 1, linalg.Join(4500, columns...), names, fit.Options{})
	for _, ranks := range []int{1, 3} {
		requireAlike(t, fitOn(t, ranks, y, nil, fit.Options{Partition: strategy, NumGroups: 5}), want, 0)
	}
}
