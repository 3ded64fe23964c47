package apply

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// groupRows are one group's part of the new rows.
type groupRows struct {
	*newRows
	series     []model.Series
	transforms []panel.Transform
	lead       int // the most earlier rows that one of them needs

	values          *mat.Dense // raw, of the series that are not absent
	present, places []int      // of its columns: their indexes in raw, and among the series
}

func (n *newRows) ofGroup(series []model.Series, columns []int, values *mat.Dense) *groupRows {
	g := &groupRows{newRows: n, series: series, values: values, present: present(columns), transforms: make([]panel.Transform, len(columns))}
	for j, column := range columns {
		g.transforms[j] = panel.Transform(g.series[j].Transform)
		if g.lead = max(g.lead, g.transforms[j].Lead()); column >= 0 {
			g.places = append(g.places, j)
		}
	}
	return g
}

// present leaves out the absent series.
func present(columns []int) []int {
	return slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return column < 0 })
}

// prepare returns some rows as the model sees them, with NaN for gaps and outliers, and whether
// there are any of those. It works in scratch, which must have lead rows more.
func (g *groupRows) prepare(scratch *mat.Dense, from, to int) (y *mat.Dense, gaps bool, err error) {
	raw := linalg.Slice(scratch, 0, g.lead+to-from, 0, len(g.series))
	for i := range g.lead + to - from {
		if err := g.copyRaw(raw.RawRowView(i), from-g.lead+i); err != nil {
			return nil, false, err
		}
	}
	panel.TransformRows(raw, g.lead, g.transforms)
	y = linalg.Slice(raw, g.lead, g.lead+to-from, 0, len(g.series))
	for i := range to - from {
		gaps = standardize(y.RawRowView(i), g.series) || gaps
	}
	return y, gaps, nil
}

// copyRaw gives a value for every series. Row -1 is the last that was fitted.
func (g *groupRows) copyRaw(to []float64, row int) error {
	if row < 0 { // only rows that continue the fitted ones begin so early
		for j := range to {
			to[j] = g.series[j].Last[-1-row]
		}
		return nil
	}
	values := g.values.RawRowView(row)
	if sum := floats.Sum(values); math.IsNaN(sum) || math.IsInf(sum, 0) {
		if i := slices.IndexFunc(values, func(x float64) bool { return math.IsInf(x, 0) }); i >= 0 {
			return g.raw.Infinite(g.present[i], row)
		}
	}
	if len(values) == len(to) {
		copy(to, values)
		return nil
	}
	for j := range to {
		to[j] = math.NaN()
	}
	for i, j := range g.places {
		to[j] = values[i]
	}
	return nil
}

// standardize blanks a row's outliers, and centres and scales the rest.
func standardize(row []float64, series []model.Series) (gaps bool) {
	for j, v := range row {
		s := &series[j]
		if row[j] = (v - s.Mean) / s.Scale; v < s.Low || v > s.High || math.IsNaN(v) {
			row[j], gaps = math.NaN(), true
		}
	}
	return gaps
}
