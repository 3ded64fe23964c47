package fit

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/jobs/model"
)

// A source is the model.Source of a node that rank 0 has gathered.
type source struct {
	rows    shelf.Item[*groupRows]
	factors shelf.Matrix
	node    *node
	index   int
	*digest
}

func (s *source) WithFactors(use func(*mat.Dense) error) error { return s.factors.With(use) }

func (s *source) WithRows(use func(model.Rows) error) error {
	return s.last[s.index].With(func(last *mat.Dense) error {
		return s.rows.With(func(rows *groupRows) error {
			return use(model.Rows{
				Series:   func(row int) model.Series { return s.describe(&rows.preparation, last, row) },
				Loadings: rows.loadings, Weights: rows.weights, Variance: rows.variance, GroupLoadings: rows.groupLoadings,
			})
		})
	})
}

// describe says how the i-th kept series was prepared.
func (s *source) describe(p *preparation, last *mat.Dense, i int) model.Series {
	series, nan := s.node.series.at(p.keep[i]), math.NaN()
	d := model.Series{Name: s.Name(series), Group: s.node.name, Transform: int(s.Series[series].Transform),
		Mean: p.means[i], Scale: 1, Low: nan, High: nan, Last: [2]float64{nan, nan}}
	if p.spreads != nil {
		d.Scale = p.spreads[i]
	}
	if p.fences != nil {
		d.Low, d.High = p.fences[i].Low, p.fences[i].High
	}
	if last != nil {
		d.Last = [2]float64(last.RawRowView(p.keep[i]))
	}
	return d
}
