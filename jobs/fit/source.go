package fit

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/jobs/model"
)

// A source is the model.Source of a node that rank 0 has gathered.
type source struct {
	rows    shelf.Item[*groupRows]
	factors shelf.Matrix
	last    *shelf.Matrix // as in digest

	signs, globalSigns []float64 // that turn its own factors and the global ones; nil for none
}

func (s *source) WithFactors(use func(*mat.Dense) error) error {
	return s.factors.With(func(factors *mat.Dense) error { return use(turned(factors, s.signs)) })
}

func (s *source) withTurned(use func(*groupRows) error) error {
	if s.signs == nil && s.globalSigns == nil {
		return s.rows.With(use)
	}
	return s.rows.With(func(shelved *groupRows) error {
		rows := *shelved
		rows.groupLoadings, rows.loadings, rows.weights = turned(rows.groupLoadings, s.signs), turned(rows.loadings, s.globalSigns), turned(rows.weights, s.globalSigns)
		return use(&rows)
	})
}

func (s *source) WithRows(use func(model.Rows) error) error {
	return cmp.Or(s.last, &shelf.Matrix{}).With(func(last *mat.Dense) error {
		return s.withTurned(func(rows *groupRows) error {
			return use(model.Rows{
				Series:   func(row int) model.Series { return rows.describe(last, row) },
				Loadings: rows.loadings, Weights: rows.weights, Variance: rows.variance, GroupLoadings: rows.groupLoadings,
			})
		})
	})
}

// describe says how the i-th kept series was prepared.
func (p *groupRows) describe(last *mat.Dense, i int) model.Series {
	nan := math.NaN()
	d := model.Series{Name: p.labels.name(i), Group: p.group, Transform: int(p.labels.transforms[i]),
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
