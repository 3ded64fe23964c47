package report_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/apply"
	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/forecast"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/partition"
	"github.com/factortree/factortree/jobs/report"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
	"github.com/factortree/factortree/rank/panel"
)

// degenerate returns a tiny panel whose groups are noise, constants, copies, gaps or exact factors.
func degenerate(random *rand.Rand) *panel.Panel {
	rows := 2 + random.IntN([]int{6, 60}[random.IntN(2)])
	var kinds []int
	var groups []string
	for g := range 1 + random.IntN(5) {
		for j, kind := 1+random.IntN(12), random.IntN(7); j > 0; j-- {
			kinds, groups = append(kinds, kind), append(groups, fmt.Sprint("g", g))
		}
	}
	y := linalg.New(rows, len(kinds))
	for i := range rows {
		a, b := random.NormFloat64(), random.NormFloat64()
		for j, kind := range kinds {
			noise := random.NormFloat64()
			v := []float64{noise, 3, a, a*float64(j%3) + b, a + b*float64(j%2) + noise/9, float64(2 * i / rows), a + noise}[kind]
			if kind == 6 && random.IntN(3) == 0 {
				v = math.NaN()
			}
			y.Set(i, j, v)
		}
	}
	data, _ := panel.FromMatrix(y, nil, groups)
	return data
}

func TestDegeneratePanelsGiveAResultOrAClearRefusal(t *testing.T) {
	const panels = 400
	succeeded := 0
	for seed := range uint64(panels) {
		random := rand.New(rand.NewPCG(seed, 1))
		pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
		data, o := degenerate(random), fit.Options{
			GroupFactors: factor.Rule(pick("", "", "0", "3", "ratio", "variance:1", "acf")), GlobalFactors: factor.Rule(pick("", "0", "2", "ic3", "acf")), ACFLags: 2,
			Standardize: random.IntN(2) == 0, NoCenter: random.IntN(4) == 0, Normalize: factor.Normalization(pick("", "loadings")), Outliers: float64(random.IntN(3) / 2 * 2),
			Fanout: 2 * random.IntN(2), Segments: 1 + random.IntN(2)*random.IntN(4), Horizontal: pick("exact", "exact", "average", "segment"), KeepGlobal: random.IntN(6) == 0,
		}
		if random.IntN(4) == 0 {
			o.Partition, _ = partition.Named(pick(partition.Names()...), 1)
		}
		var html strings.Builder
		err := collective.Run(t.Context(), 1+random.IntN(3), func(ctx context.Context, c *collective.Comm) error {
			return useWholly(ctx, c, data, o, &html, t.TempDir())
		})
		var input interface{ BadInput() bool }
		if err == nil {
			succeeded++
		} else if !errors.As(err, &input) || !input.BadInput() {
			t.Errorf("seed %d: %v", seed, err)
		}
		if strings.Contains(html.String(), "NaN") {
			t.Errorf("seed %d: NaN in a report", seed)
		}
	}
	if succeeded < panels/4 {
		t.Errorf("only %d went all the way", succeeded)
	}
}

// useWholly fits, saves, opens, reports, applies and forecasts.
func useWholly(ctx context.Context, c *collective.Comm, data *panel.Panel, o fit.Options, html io.Writer, dir string) error {
	m, err := fit.Run(ctx, c, data, o)
	if m != nil {
		if err = m.Save(ctx, model.Output{Dir: dir}); err != nil {
			return err
		}
		if m, err = model.Open(dir); err != nil {
			return errors.New(err.Error()) // no fault of the input
		}
		err = report.Fit(html, m)
	}
	if err == nil {
		_, err = apply.Run(ctx, c, m, data)
	}
	if err != nil || o.KeepGlobal || o.Horizontal == "segment" || data.Len() < 30 {
		return err
	}
	r, err := forecast.Run(ctx, c, data, forecast.Options{Fit: o, Targets: []string{"V1"}, Holdout: 2, Models: []string{"2glb+spf", "lasso", "sw", "combined"}})
	if r == nil {
		return err
	}
	if math.IsNaN(r.Forecasts[3].Value + r.Forecasts[3].Upper) {
		return errors.New("a forecast is NaN")
	}
	return report.Forecast(html, r)
}
