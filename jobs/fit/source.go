package fit

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
)

// A source is the model.Source of a node that rank 0 has gathered.
type source struct {
	rows     shelf.Item[*groupRows]
	loadings *shelf.Matrix // those of the rows, if they are more than a band; or those of a node above the groups
	factors  shelf.Matrix

	claimedOn *shelf.Shelf // a group's factors, which several models may share; or released

	*turning
}

var released = new(shelf.Shelf)

// A turning holds the signs that turn a node's own factors and the global ones; nil for none.
type turning struct{ signs, globalSigns []float64 }

// groupRows give a group's series' rows of the model's tables. Those on the global
// factors can be far larger than the group's block, so they are formed only when they are wanted.
type groupRows struct {
	preparation
	group              string
	labels             labels
	loadings, variance *mat.Dense // p x k, on its own factors, and p x 3
	last               *mat.Dense // the last raw value of each of its series, kept or not, and the one before; nil if no transform needs them
	toGlobal           conversion
	globalOnly         bool // its own loadings are no part of the model
}

func (s *source) shelve(on *shelf.Shelf, rows *groupRows) {
	cells := 7 * len(rows.keep)
	if p, k := rows.loadings.Dims(); p*k > shelf.BandSize {
		s.loadings, rows.loadings = new(shelf.PutMatrix(on, rows.loadings)), nil
	} else {
		cells += p * k
	}
	if rows.last != nil {
		cells += 2 * rows.last.RawMatrix().Rows
	}
	if rows.toGlobal.loadings != nil {
		k, r := rows.toGlobal.loadings.Dims()
		cells += 2 * k * r
	}
	s.rows = shelf.Put(on, rows, 8*cells+len(rows.labels.names))
}

func (s *source) claim(on *shelf.Shelf) {
	s.claimedOn = on
	on.Claim()
}

func (s *source) ReleaseFactors() {
	if s.claimedOn != released {
		s.claimedOn.Release()
	}
	s.factors, s.claimedOn = shelf.Matrix{}, released
}

func (s *source) WithFactors(from, to int, use func(*mat.Dense) error) error {
	if s.claimedOn == released {
		return errors.New("the groups' factors were released when the model was saved; open the saved one, or leave Output.Release unset")
	}
	return s.factors.WithRows(from, to, func(factors *mat.Dense) error {
		if factors == nil || s.signs == nil {
			return use(factors)
		}
		turned := shelf.Borrow(factors.Dims()) // a parent's are lent again for every child
		defer shelf.GiveBack(turned)
		for i := range to - from {
			floats.MulTo(turned.RawRowView(i), factors.RawRowView(i), s.signs)
		}
		return use(turned)
	})
}

func (s *source) WithRows(use func(model.Rows) error) error {
	return s.rows.With(func(group *groupRows) error {
		for from, to := range shelf.Bands(len(group.keep), max(group.toGlobal.counts())) {
			if err := s.withBand(group, from, to, use); err != nil {
				return err
			}
		}
		return nil
	})
}

// withAllRows is WithRows in one band. keep is as in preparation.
func (s *source) withAllRows(use func(rows model.Rows, keep []int) error) error {
	return s.rows.With(func(group *groupRows) error {
		return s.withBand(group, 0, len(group.keep), func(rows model.Rows) error { return use(rows, group.keep) })
	})
}

func (s *source) withBand(group *groupRows, from, to int, use func(model.Rows) error) error {
	if s.loadings == nil {
		return s.lend(group, linalg.Rows(group.loadings, from, to), from, to, use)
	}
	return s.loadings.WithRows(from, to, func(own *mat.Dense) error { return s.lend(group, own, from, to, use) })
}

// lend is given a band's rows of the group's own loadings.
func (s *source) lend(group *groupRows, own *mat.Dense, from, to int, use func(model.Rows) error) error {
	var loadings, weights *mat.Dense
	defer func() { shelf.GiveBack(loadings, weights) }()
	rows := model.Rows{
		Series: func(row int) model.Series { return group.describe(from + row) },
		Loadings: func() *mat.Dense {
			loadings = group.toGlobal.loadingsOf(own)
			return scaleInPlace(loadings, s.globalSigns)
		},
		Weights: func() *mat.Dense {
			weights = group.toGlobal.weightsOf(own)
			return scaleInPlace(weights, s.globalSigns)
		},
		Variance: linalg.Rows(group.variance, from, to),
	}
	if !group.globalOnly {
		rows.GroupLoadings = scaledColumns(own, s.signs)
	}
	return use(rows)
}

// describe says how the i-th kept series was prepared.
func (p *groupRows) describe(i int) model.Series {
	nan := math.NaN()
	d := model.Series{Name: p.labels.name(i), Group: p.group, Transform: int(p.labels.transforms[i]),
		Mean: p.means[i], Scale: 1, Low: nan, High: nan, Last: [2]float64{nan, nan}}
	if p.spreads != nil {
		d.Scale = p.spreads[i]
	}
	if p.fences != nil {
		d.Low, d.High = p.fences[i].Low, p.fences[i].High
	}
	if p.last != nil {
		d.Last = [2]float64(p.last.RawRowView(p.keep[i]))
	}
	return d
}
