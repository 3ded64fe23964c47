package fit

import (
	"cmp"
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// A source is the model.Source of a node that rank 0 has gathered.
type source struct {
	rows    shelf.Item[*groupRows]
	factors shelf.Matrix
	last    *shelf.Matrix // the last raw value of each series and the one before, if a transform needs them
	node    *node
	data    *panel.Panel
}

func (s *source) WithFactors(use func(*mat.Dense) error) error { return s.factors.With(use) }

func (s *source) WithRows(use func(model.Rows) error) error {
	return cmp.Or(s.last, &shelf.Matrix{}).With(func(last *mat.Dense) error {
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
	d := model.Series{Name: s.data.Name(series), Group: s.node.name, Transform: int(s.data.Series[series].Transform),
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

// recordLastValues keeps what some nodes' series need to transform the row after end.
// Private files keep their raw values to themselves.
func (j *job) recordLastValues(nodes []*node, to []source, end int) error {
	const atOnce = 1 << 16 // series, since groups may share a file
	needs := func(s int) bool { return j.data.Series[s].Transform.Lead() > 0 && j.data.Home(s) == panel.Shared }
	raw := sync.OnceValue(func() *panel.Panel { return j.data.Raw(0) })
	for len(nodes) > 0 {
		var wanted []int
		count := 0
		for ; count < len(nodes) && len(wanted) < atOnce; count++ {
			for _, s := range nodes[count].series.list() {
				if needs(s) {
					wanted = append(wanted, s)
				}
			}
		}
		if wanted == nil {
			return nil
		}
		loaded, err := raw().Load(wanted, end-2, end)
		if err != nil {
			return err
		}
		column := 0
		for i, n := range nodes[:count] {
			last := linalg.New(n.series.count, 2)
			for row, s := range n.series.list() {
				if last.SetRow(row, []float64{math.NaN(), math.NaN()}); needs(s) {
					last.SetRow(row, []float64{loaded.Y.At(1, column), loaded.Y.At(0, column)})
					column++
				}
			}
			to[i].last = new(shelf.PutMatrix(j.shelf, last))
		}
		loaded.Release()
		nodes, to = nodes[count:], to[count:]
	}
	return nil
}
