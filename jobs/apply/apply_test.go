package apply_test

import (
	"context"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/apply"
	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

const example = "../../docs/example"

func onRanks[T any](ctx context.Context, ranks int, path string, o panel.Options, job func(context.Context, *collective.Comm, *panel.Panel) (*T, error)) (result *T, err error) {
	err = collective.Run(ctx, ranks, func(ctx context.Context, c *collective.Comm) error {
		data, err := fit.Open(ctx, c, []string{path}, o)
		if err != nil {
			return err
		}
		own, err := job(ctx, c, data)
		if c.Rank() == 0 {
			result = own
		}
		return err
	})
	return result, err
}

func fitted(t *testing.T, reading panel.Options, o fit.Options) *model.Model {
	t.Helper()
	m, err := onRanks(t.Context(), 1, example, reading, func(ctx context.Context, c *collective.Comm, data *panel.Panel) (*model.Model, error) {
		return fit.Run(ctx, c, data, o)
	})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func try(ctx context.Context, ranks int, m *model.Model, path string, reading panel.Options) (*apply.Result, error) {
	return onRanks(ctx, ranks, path, reading, func(ctx context.Context, c *collective.Comm, data *panel.Panel) (*apply.Result, error) {
		return apply.Run(ctx, c, m, data)
	})
}

func applied(t *testing.T, ranks int, m *model.Model, path string, reading panel.Options) *apply.Result {
	t.Helper()
	r, err := try(t.Context(), ranks, m, path, reading)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestTrainingRowsGiveTheFittedFactors(t *testing.T) {
	for _, o := range []fit.Options{{}, {Standardize: true, Fanout: 2}, {NoCenter: true, UnitRoot: true, GroupFactors: "3", GlobalFactors: "2"},
		{Segments: 3, Horizontal: "average"}, {KeepGlobal: true}, {NumGroups: 3}} {
		m := fitted(t, panel.Options{Transform: "diff"}, o)
		r := applied(t, 3, m, example, panel.Options{})
		if !slices.Equal(r.Time, m.Time) || !mat.EqualApprox(r.Factors, m.Global.Factors, 1e-10) {
			t.Errorf("%+v: the global factors differ", o)
		}
		if !o.KeepGlobal && !mat.EqualApprox(r.Groups[2].Factors, m.Groups[2].Factors, 1e-10) {
			t.Errorf("%+v: a group's factors differ", o)
		}
		if !mat.Equal(r.Factors, applied(t, 1, m, example, panel.Options{}).Factors) {
			t.Errorf("%+v: the result depends on the ranks", o)
		}
	}
}

// EM stops short of the fixed point that apply goes straight to, so rows with gaps agree only closely.
func TestStoredFencesBlankTheSameOutliers(t *testing.T) {
	m := fitted(t, panel.Options{}, fit.Options{Outliers: 2.2})
	r := applied(t, 2, m, example, panel.Options{})
	if d := linalg.Distance(r.Factors, m.Global.Factors); r.Filled != m.Outliers || m.Outliers == 0 || d > 0.03 {
		t.Errorf("%d of %d outliers were blanked; distance %g", r.Filled, m.Outliers, d)
	}
}

// oneRow writes a row of the example as a single file, with its series in reverse order.
func oneRow(t *testing.T, row int) string {
	t.Helper()
	var header, values []string
	time := ""
	for _, name := range []string{"east", "north", "south", "west"} {
		content, _ := os.ReadFile(filepath.Join(example, name+".csv"))
		lines := strings.Split(string(content), "\n")
		cells := strings.Split(lines[1+row], ",")
		header, values, time = append(header, strings.Split(strings.ToUpper(lines[0]), ",")[1:]...), append(values, cells[1:]...), cells[0]
	}
	slices.Reverse(header)
	slices.Reverse(values)
	path := filepath.Join(t.TempDir(), "new.csv")
	if err := os.WriteFile(path, []byte("date,"+strings.Join(header, ",")+"\n"+time+","+strings.Join(values, ",")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestASingleRowContinuesTheFittedOnes(t *testing.T) {
	m := fitted(t, panel.Options{Transform: "diff", To: "2024-10"}, fit.Options{Standardize: true})
	whole, single := applied(t, 1, m, example, panel.Options{}), applied(t, 2, m, oneRow(t, 238), panel.Options{})
	if single.Time[0] != "2024-11" || !mat.EqualApprox(single.Factors, linalg.Slice(whole.Factors, 237, 238, 0, 3), 1e-12) {
		t.Errorf("%v: %v", single.Time, single.Factors)
	}
	if cut := applied(t, 1, m, example, panel.Options{From: "2024-12"}); !mat.EqualApprox(cut.Factors, linalg.Slice(whole.Factors, 238, 239, 0, 3), 1e-12) {
		t.Errorf("%v: %v", cut.Time, cut.Factors)
	}
	if _, err := try(t.Context(), 1, m, oneRow(t, 239), panel.Options{}); err == nil || !strings.Contains(err.Error(), "do not follow on from its last, 2024-10") {
		t.Errorf("a row after a gap gave %v", err)
	}
}

func TestALazyModelIsRefused(t *testing.T) {
	for _, o := range []fit.Options{{Lazy: true}, {Lazy: true, Segments: 2, Horizontal: "segment"}} {
		if _, err := try(t.Context(), 2, fitted(t, panel.Options{}, o), example, panel.Options{}); err == nil || !strings.Contains(err.Error(), "save it") {
			t.Error(err)
		}
	}
}

func TestAbsentSeriesAreNamedAndFilled(t *testing.T) {
	for _, o := range []fit.Options{{}, {KeepGlobal: true}} {
		m := fitted(t, panel.Options{}, o)
		r := applied(t, 2, m, example, panel.Options{Drop: []string{"east_1", "west_1?"}})
		if d := linalg.Distance(r.Factors, m.Global.Factors); len(r.Absent) != 11 || !strings.Contains(r.Warnings[0], "east_1, west_10") || d > 0.05 || math.IsNaN(d) {
			t.Errorf("absent %v, distance %g", r.Absent, d)
		}
	}
}

func TestAWholeGroupMayBeAbsent(t *testing.T) {
	m := fitted(t, panel.Options{Transform: "diff"}, fit.Options{})
	whole := applied(t, 1, m, example, panel.Options{})
	for ranks := 1; ranks <= 4; ranks++ {
		r := applied(t, ranks, m, example, panel.Options{Drop: []string{"north_*"}})
		if mat.Norm(r.Groups[1].Factors, 1) != 0 || r.Filled != m.Groups[1].Series*len(m.Time) || !mat.Equal(r.Groups[2].Factors, whole.Groups[2].Factors) {
			t.Errorf("on %d ranks, %d gaps were filled, and the groups' factors are wrong", ranks, r.Filled)
		}
	}
}

// longPanel has two groups of positive series under every transform, and more rows than many bands.
func longPanel(t *testing.T) (y *mat.Dense, view func() *panel.Panel) {
	t.Helper()
	const rows, series = 2500, 400
	random := rand.New(rand.NewPCG(1, 1))
	y = linalg.New(rows, series)
	for i := range rows {
		common := random.NormFloat64()
		for j := range series {
			y.Set(i, j, 100+common*float64(1+j%3)+random.NormFloat64())
		}
	}
	return y, func() *panel.Panel {
		data, err := panel.FromMatrix(y, nil, append(slices.Repeat([]string{"a"}, 30), slices.Repeat([]string{"b"}, series-30)...))
		if err != nil {
			t.Fatal(err)
		}
		for j := range data.Series {
			data.Series[j].Transform = panel.Level + panel.Transform(j%7)
		}
		return data.Rows(2, rows)
	}
}

func TestBandsOfRowsJoinUpOnAnyThreads(t *testing.T) {
	defer linalg.SetThreads(0)
	y, view := longPanel(t)
	err := collective.Run(t.Context(), 1, func(ctx context.Context, c *collective.Comm) error {
		m, err := fit.Run(ctx, c, view(), fit.Options{Standardize: true, GroupFactors: "2"})
		if err != nil {
			return err
		}
		var results []*apply.Result
		for _, threads := range []int{1, 3} {
			linalg.SetThreads(threads)
			r, err := apply.Run(ctx, c, m, view())
			if err != nil {
				return err
			} else if results = append(results, r); !mat.Equal(r.Factors, results[0].Factors) {
				t.Error("the factors depend on the threads")
			}
			if r.Filled != 0 || !mat.EqualApprox(r.Factors, m.Global.Factors, 1e-9) || !mat.EqualApprox(r.Groups[1].Factors, m.Groups[1].Factors, 1e-9) {
				t.Errorf("on %d threads the factors are not the fitted ones", threads)
			}
		}
		y.Set(2400, 36, math.NaN()) // a first difference
		if r, err := apply.Run(ctx, c, m, view()); err != nil || r.Filled != 2 {
			t.Errorf("one missing value did not leave two gaps: %v", err)
		}
		y.Set(2400, 399, math.Inf(1))
		y.Set(1300, 37, math.Inf(-1))
		_, err = apply.Run(ctx, c, m, view())
		return err
	})
	if err == nil || !strings.Contains(err.Error(), `row 1301, series "V38": the value is infinite`) {
		t.Errorf("the first infinity gave %v", err)
	}
}
