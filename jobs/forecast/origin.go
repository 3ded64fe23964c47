package forecast

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
	"github.com/factortree/factortree/rank/panel"
)

// An outcome is all the forecasts from one origin.
type outcome struct {
	estimates [][][]estimate // by target, horizon (as horizonsAt lists them) and model
	warnings  []string
}

// An estimate is a forecast, and half the width of its interval.
type estimate struct{ value, reach float64 }

// knowledge is what is known at an origin. Models, targets and horizons share it.
type knowledge struct {
	*job
	from, to int
	models   map[factor.Rule]*model.Model
	pooled   map[factor.Rule]*mat.Dense
	fits     map[designKey]predictor
}

// forecastFrom fits the rows up to an origin on c, and forecasts on its rank 0.
func (j *job) forecastFrom(ctx context.Context, c *collective.Comm, data *panel.Panel, origin int) (o outcome, err error) {
	k := &knowledge{job: j, from: max(origin+1-cmp.Or(j.Window, origin+1), 0), to: origin + 1,
		models: map[factor.Rule]*model.Model{}, pooled: map[factor.Rule]*mat.Dense{}, fits: map[designKey]predictor{}}
	if o.warnings, err = k.learn(ctx, c, data.Rows(k.from, k.to)); err != nil && origin < data.Len()-1 {
		return o, fmt.Errorf("with the rows up to %s: %w", data.Time(origin), err)
	} else if err != nil || c.Rank() != 0 {
		return o, err
	}
	if origin < data.Len()-1 {
		o.warnings = nil
	}
	for _, t := range j.targets {
		var byHorizon [][]estimate
		for _, h := range j.horizonsAt(origin) {
			estimates, err := k.forecast(t, h)
			if err != nil {
				return o, err
			}
			byHorizon = append(byHorizon, estimates)
		}
		o.estimates = append(o.estimates, byHorizon)
	}
	return o, nil
}

func (k *knowledge) learn(ctx context.Context, c *collective.Comm, known *panel.Panel) (warnings []string, err error) {
	var rules []factor.Rule
	warnings = known.Warnings
	for _, s := range k.specs {
		if s.hierarchical() && !slices.Contains(rules, s.rule) {
			rules = append(rules, s.rule)
		}
		if s.kind != "sw" {
			continue
		}
		whole, o := *known, k.Fit
		whole.Groups = []panel.Group{{Path: []string{"all series"}, Series: make([]int, len(known.Series))}}
		for i := range whole.Groups[0].Series {
			whole.Groups[0].Series[i] = i
		}
		o.GroupFactors, o.GlobalFactors, o.MaxGroupFactors, o.Partition, o.NumGroups, o.Horizontal = s.rule, factor.Ratio, 0, nil, 0, ""
		m, err := fit.Run(ctx, c, &whole, o)
		if err != nil {
			return nil, err
		} else if m != nil {
			k.pooled[s.rule], warnings = m.Groups[0].Factors, m.Warnings
		}
	}
	if rules == nil {
		return warnings, nil
	}
	models, err := fit.RunEach(ctx, c, known, k.Fit, rules)
	for i, m := range models {
		k.models[rules[i]], warnings = m, m.Warnings
	}
	return warnings, err
}

func (k *knowledge) forecast(t target, h int) ([]estimate, error) {
	estimates, x := make([]estimate, len(k.specs)), t.x[k.from:k.to]
	var members []estimate
	for i, s := range k.specs {
		if s.kind == "combined" {
			continue
		}
		p, err := k.predictor(s, t, h)
		if err != nil {
			return nil, fmt.Errorf("forecasting %s with %s from %s: %w", t.name, s.name, k.data.Time(k.to-1), err)
		}
		value, spread, freedom := p.predict(x)
		if estimates[i] = (estimate{value, spread * k.quantile(freedom)}); s.hierarchical() {
			members = append(members, estimates[i])
		}
	}
	// The mean of the members' spreads bounds that of their mean, so the interval errs wide.
	if i := slices.IndexFunc(k.specs, func(s spec) bool { return s.kind == "combined" }); i >= 0 {
		for _, m := range members {
			estimates[i].value += m.value / float64(len(members))
			estimates[i].reach += m.reach / float64(len(members))
		}
	}
	return estimates, nil
}

// A designKey is the same for targets that can share a factorisation.
type designKey struct {
	model, group, target string
	horizon              int
}

func (k *knowledge) predictor(s spec, t target, h int) (p predictor, err error) {
	x, m, lags := t.x[k.from:k.to], k.models[s.rule], append(slices.Clone(k.Lags), 0, 0, 0)
	key := designKey{model: s.name, horizon: h}
	ownPast := s.kind == "ar" || len(k.Lags) == 3 && s.kind != "mean"
	if ownPast || slices.ContainsFunc(x, math.IsNaN) {
		key.target = t.name
	}
	if s.specific {
		key.group = groupOf(m, t.name)
	}
	if p = k.fits[key]; p != nil {
		return p, nil
	}
	d := design{rows: len(x), horizon: h}
	d.add(constant(len(x)), 0)
	if s.kind == "sw" {
		d.add(k.pooled[s.rule], lags[0])
	} else if s.hierarchical() {
		d.add(m.Global.Factors, lags[0])
	}
	if ownPast {
		d.add(withoutGaps(x), lags[2])
	}
	for i := 0; s.hierarchical() && i < len(m.Groups); i++ {
		if g := m.Groups[i]; s.kind == "lasso" {
			d.addPenalized(specificFactors(g), lags[1])
		} else if s.specific && g.Name == key.group {
			d.add(specificFactors(g), lags[1])
		}
	}
	if s.kind == "lasso" {
		p, err = newLasso(d, x)
	} else {
		p, err = newRegression(d, x)
	}
	k.fits[key] = p
	return p, err
}

// groupOf returns nothing for a series that was dropped, which then has no specific factors.
func groupOf(m *model.Model, series string) string {
	if i := slices.IndexFunc(m.Series, func(s model.Series) bool { return s.Name == series }); i >= 0 {
		return m.Series[i].Group
	}
	return ""
}

// specificFactors leaves out those that are only rounding error, as when a parent explains its child entirely.
func specificFactors(g model.Node) *mat.Dense {
	all := g.Specific()
	rows, k := all.Dims()
	var kept []*mat.Dense
	for j := range k {
		if floats.Norm(mat.Col(nil, j, all), math.Inf(1)) > 1e-10*floats.Norm(mat.Col(nil, j, g.Factors), math.Inf(1)) {
			kept = append(kept, linalg.Slice(all, 0, rows, j, j+1))
		}
	}
	if len(kept) == k {
		return all
	}
	return linalg.Join(rows, kept...)
}

func constant(rows int) *mat.Dense { return mat.NewDense(rows, 1, slices.Repeat([]float64{1}, rows)) }

// withoutGaps returns the target as a regressor, with its mean for its gaps.
func withoutGaps(x []float64) *mat.Dense {
	mean := stat.Mean(slices.DeleteFunc(slices.Clone(x), math.IsNaN), nil)
	column := linalg.New(len(x), 1)
	for t, v := range x {
		if !math.IsNaN(v) {
			column.Set(t, 0, v-mean)
		}
	}
	return column
}
