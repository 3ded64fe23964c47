package forecast

import (
	"context"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/rank/panel"
)

// A target is a series to forecast.
type target struct {
	series    int
	name      string
	transform panel.Transform
	x         []float64  // transformed, with NaN for gaps
	last      [2]float64 // the last raw value, and the one before
}

// loadTargets gives every rank the targets' values.
func loadTargets(ctx context.Context, c *collective.Comm, data *panel.Panel, names []string) (targets []target, err error) {
	for i, s := range data.Find(names) {
		if s < 0 {
			return nil, input.Errorf("--target %s: %s has no such series; %s", names[i], data.Origin(0), suggest(data, names[i]))
		}
		if slices.ContainsFunc(targets, func(t target) bool { return t.series == s }) {
			continue
		}
		t, home := target{series: s, name: data.Name(s), transform: data.Series[s].Transform}, max(data.Home(s), 0)
		if home == c.Rank() {
			err = t.load(data)
		}
		if err == nil {
			t, err = collective.Broadcast(ctx, c, home, t)
		}
		if err != nil {
			return nil, err
		}
		targets = append(targets, t)
	}
	return targets, nil
}

func (t *target) load(data *panel.Panel) error {
	column := func(p *panel.Panel, from int) ([]float64, error) {
		block, err := p.Load([]int{t.series}, from, p.Len())
		if err != nil {
			return nil, err
		}
		defer block.Release()
		return mat.Col(nil, 0, block.Y), nil
	}
	raw, err := column(data.Raw(0), max(data.Len()-2, 0))
	if err != nil {
		return err
	}
	t.last = [2]float64{raw[len(raw)-1], raw[0]}
	if t.x, err = column(data, 0); err != nil {
		return err
	}
	if row := slices.IndexFunc(t.x, func(v float64) bool { return math.IsInf(v, 0) }); row >= 0 {
		return data.Infinite(t.series, row)
	}
	return nil
}

// suggest names the series that begin most like a mistyped name.
func suggest(data *panel.Panel, name string) string {
	name = strings.ToLower(name)
	for length := len(name); length >= 0; length-- {
		var similar []string
		for s := range data.Series {
			if lower := strings.ToLower(data.Name(s)); strings.HasPrefix(lower, name[:length]) || length == len(name) && strings.Contains(lower, name) {
				similar = append(similar, data.Name(s))
			}
		}
		if similar != nil && length > 0 {
			return "did you mean " + input.List(similar) + "?"
		} else if similar != nil {
			return "it has " + input.List(similar)
		}
	}
	return "it has none"
}
