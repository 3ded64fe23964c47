package fit

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
)

// A nodeReport is a node's share of the model.
type nodeReport struct {
	summary model.Node
	offers  []offer // its children's factors, which for most trees are on rank 0 already

	// Of a group only.
	preparation                 preparation
	loadings, weights, variance *mat.Dense // its series' rows of the model's
}

// A descent relates a node's k factors to the r global ones.
type descent struct {
	loadings, weights *mat.Dense // k x r; nil at the root
	lengths           []float64  // of the global factors
	global            *mat.Dense // T x r, only where variance shares need regressions
}

// descend multiplies loadings and weights down from the root, and reports on this rank's nodes.
func (j *job) descend(ctx context.Context) (map[int]*nodeReport, error) {
	reports := map[int]*nodeReport{}
	return reports, collective.Spread(ctx, j.comm, j.plan.tree(), nil, func(index int, d descent) ([]descent, error) {
		defer j.clock.Time("tree")()
		n, s := j.plan.nodes[index], j.solved[index]
		if j.lastTree {
			delete(j.solved, index)
		}
		report := &nodeReport{summary: s.summary, offers: s.offers}
		if !j.options.KeepGlobal {
			report.summary.Loadings = s.loadings
		}
		loadings, weights := s.loadings, s.weights
		if n.parent < 0 {
			report.summary.Factors, d.lengths = s.factors, j.factorLengths(n, s)
			if j.options.Horizontal == average {
				d.global = s.factors
			}
		} else {
			loadings, weights = linalg.Mul(loadings, d.loadings), linalg.Mul(weights, d.weights)
			floats.Scale(1/s.sent, loadings.RawMatrix().Data)
			floats.Scale(s.sent, weights.RawMatrix().Data)
		}
		if n.isGroup() {
			report.preparation, report.loadings, report.weights = s.preparation, loadings, weights
			report.variance, report.preparation.squares = j.varianceShares(n, s, loadings, d), nil
		}
		reports[index] = report
		onward := make([]descent, len(n.children))
		for i := range onward {
			onward[i] = descent{s.childRows(loadings, i), s.childRows(weights, i), d.lengths, d.global}
		}
		return onward, nil
	})
}

// childRows returns the rows of m that belong to a child's factors.
func (s *solution) childRows(m *mat.Dense, child int) *mat.Dense {
	_, cols := m.Dims()
	return linalg.Stack(cols, linalg.Slice(m, s.childStarts[child], s.childStarts[child+1], 0, cols))
}

func (j *job) factorLengths(n *node, s *solution) []float64 {
	if j.options.Normalize == factor.UnitLoadings {
		return lengths(s.summary.Eigenvalues, n.rows())
	}
	return lengths(slices.Repeat([]float64{1}, len(s.summary.Eigenvalues)), n.rows())
}

// unitColumns divides m's columns by their lengths.
func unitColumns(m *mat.Dense, lengths []float64) linalg.Data {
	inverse := make([]float64, len(lengths))
	for i, length := range lengths {
		inverse[i] = 1 / length
	}
	return linalg.Data{Y: m, Scale: inverse}
}

// varianceShares splits each series' sum of squares into global, specific and idiosyncratic parts.
func (j *job) varianceShares(n *node, s *solution, loadings *mat.Dense, d descent) *mat.Dense {
	onGlobal := linalg.Data{Y: loadings, Scale: d.lengths}.Dense()
	if d.global != nil { // regress the series' common component on the global factors
		onGlobal = linalg.Mul(s.explained, unitColumns(s.factors, j.factorLengths(n, s)).TransMul(unitColumns(d.global, d.lengths).Dense()))
	}
	shares := linalg.New(len(s.keep), 3)
	for i, total := range s.squares {
		common := min(floats.Dot(s.explained.RawRowView(i), s.explained.RawRowView(i))/total, 1)
		global := min(floats.Dot(onGlobal.RawRowView(i), onGlobal.RawRowView(i))/total, common)
		copy(shares.RawRowView(i), []float64{global, common - global, 1 - common})
	}
	return shares
}
