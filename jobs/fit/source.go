package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/rank/panel"
)

// A source is the model.Source of a node that rank 0 has gathered.
type source struct {
	*gathered
	node *node
	data *panel.Panel
	last [][2]float64 // of each of the panel's series, or nil
}

func (s source) WithFactors(use func(*mat.Dense) error) error { return s.factors.With(use) }

func (s source) WithRows(use func(model.Rows) error) error {
	return s.rows.With(func(rows *groupRows) error {
		return use(model.Rows{
			Series:   func(row int) model.Series { return s.describe(&rows.preparation, row) },
			Loadings: rows.loadings, Weights: rows.weights, Variance: rows.variance, GroupLoadings: rows.groupLoadings,
		})
	})
}

// describe says how the i-th kept series was prepared.
func (s source) describe(p *preparation, i int) model.Series {
	series, nan := s.node.series[p.keep[i]], math.NaN()
	d := model.Series{Name: s.data.Name(series), Group: s.node.name, Transform: int(s.data.Series[series].Transform),
		Mean: p.means[i], Scale: 1, Low: nan, High: nan, Last: [2]float64{nan, nan}}
	if p.spreads != nil {
		d.Scale = p.spreads[i]
	}
	if p.fences != nil {
		d.Low, d.High = p.fences[i].Low, p.fences[i].High
	}
	if s.last != nil {
		d.Last = s.last[series]
	}
	return d
}

// lastValues returns what is needed to transform the row after end in some nodes' series, or
// nil if none needs any. Private files keep their raw values to themselves.
func (j *job) lastValues(nodes []*node, end int) ([][2]float64, error) {
	const atOnce = 1 << 16
	var wanted []int
	for _, n := range nodes {
		for _, s := range n.series {
			if j.data.Series[s].Transform.Lead() > 0 && j.data.Home(s) == panel.Shared {
				wanted = append(wanted, s)
			}
		}
	}
	if wanted == nil {
		return nil, nil
	}
	raw, last := j.data.Raw(0), slices.Repeat([][2]float64{{math.NaN(), math.NaN()}}, len(j.data.Series))
	for series := range slices.Chunk(wanted, atOnce) {
		loaded, err := raw.Load(series, end-2, end)
		if err != nil {
			return nil, err
		}
		for column, s := range series {
			last[s] = [2]float64{loaded.Y.At(1, column), loaded.Y.At(0, column)}
		}
		loaded.Release()
	}
	return last, nil
}
