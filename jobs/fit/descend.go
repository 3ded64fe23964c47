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

// A descent relates a node's k factors to the r global ones.
type descent struct {
	loadings, weights *mat.Dense // k x r; nil at the root
	toWeights         []float64  // the root's, which its children get in place of weights, since its table may be large
	lengths           []float64  // of the global factors
	global            *mat.Dense // as in job, if the rank may lack it
}

// descend multiplies loadings and weights down from the root. It returns the descents of this rank's groups, by node.
func (j *job) descend(ctx context.Context) ([]descent, error) {
	descents := make([]descent, len(j.plan.nodes))
	return descents, collective.Spread(ctx, j.comm, j.plan.tree(), nil, func(index int, d descent) ([]descent, error) {
		n := j.plan.nodes[index]
		if d.global != nil {
			j.global, d.global = d.global, nil
		}
		if n.isGroup() {
			descents[index] = d
			return nil, nil
		}
		defer j.clock.Time("tree")()
		s, err := j.solutionOf(index)
		if err != nil {
			return nil, err
		}
		if n.parent < 0 {
			d.loadings, d.toWeights = s.loadings, s.toWeights
			if d.lengths = j.factorLengths(n, s); j.options.Horizontal == average {
				j.global = unitColumns(s.factors, d.lengths).Dense()
			}
		} else {
			d.loadings, d.weights = s.onGlobal(d)
			d.toWeights = nil
		}
		onward, told := make([]descent, len(n.children)), map[int]bool{}
		for i, c := range n.children {
			onward[i] = descent{loadings: s.childRows(d.loadings, i), weights: s.childRows(d.weights, i), toWeights: d.toWeights, lengths: d.lengths}
			if child := j.plan.nodes[c]; !child.isGroup() || !told[child.owner()] { // a group needs it only later
				onward[i].global, told[child.owner()] = j.global, true
			}
		}
		return onward, nil
	})
}

// weights turn a row of the node's input into its factors.
func (s *solution) weights() linalg.Data { return linalg.Data{Y: s.loadings, Scale: s.toWeights} }

// onGlobal returns the loadings and weights of a node's inputs on the global factors.
func (s *solution) onGlobal(d descent) (loadings, weights *mat.Dense) {
	if d.weights == nil {
		d.weights = linalg.Data{Y: d.loadings, Scale: d.toWeights}.Dense()
	}
	loadings, weights = linalg.Mul(s.loadings, d.loadings), s.weights().Mul(d.weights)
	floats.Scale(1/s.sent, loadings.RawMatrix().Data)
	floats.Scale(s.sent, weights.RawMatrix().Data)
	return loadings, weights
}

// report returns a node's parcel. For a group, it takes the descent's last step.
func (j *job) report(index int, d descent) (parcel, error) {
	defer j.clock.Time("tree")()
	s, err := j.solutionOf(index)
	if err != nil {
		return parcel{}, err
	}
	if j.lastTree {
		delete(j.solved, index)
		j.parked[index] = parked{}
	}
	n, report := j.plan.nodes[index], &nodeReport{s.summary, s.sent, s.remarks}
	if n.parent < 0 {
		report.summary.Factors = s.factors
	}
	if !n.isGroup() {
		if !j.options.KeepGlobal {
			report.summary.Loadings = s.loadings
		}
		return parcel{report: report}, nil
	}
	rows := &groupRows{preparation: preparation{keep: s.keep, fences: s.fences, means: s.means, spreads: s.spreads}, group: n.name, labels: s.labels}
	if rows.loadings, rows.weights = s.onGlobal(d); !j.options.KeepGlobal {
		rows.groupLoadings = s.loadings
	}
	rows.variance = j.varianceShares(n, s, rows.loadings, d)
	report.summary.Series, report.summary.Shares = len(s.keep), model.Rows{Variance: rows.variance}.Shares()
	return parcel{report: report, rows: rows}, nil
}

// childRows returns the rows of m that belong to a child's factors. m may be nil.
func (s *solution) childRows(m *mat.Dense, child int) *mat.Dense {
	if m == nil {
		return nil
	}
	return linalg.Slice(m, s.childStarts[child], s.childStarts[child+1], 0, m.RawMatrix().Cols)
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
	own := j.factorLengths(n, s)
	onOwn, onGlobal := linalg.Data{Y: s.loadings, Scale: own}, linalg.Data{Y: loadings, Scale: d.lengths}
	if s.explained != nil {
		onOwn = linalg.Data{Y: s.explained}
	}
	if j.global != nil { // regress the series' common component on the global factors
		onGlobal = linalg.Data{Y: onOwn.Mul(unitColumns(s.factors, own).TransMul(j.global))}
	}
	shares := linalg.New(len(s.keep), 3)
	for i, total := range s.squares {
		common := min(rowSquares(onOwn, i)/total, 1)
		global := min(rowSquares(onGlobal, i)/total, common)
		copy(shares.RawRowView(i), []float64{global, common - global, 1 - common})
	}
	return shares
}

// rowSquares returns the sum of the squares in a row of a matrix that has no shift.
func rowSquares(d linalg.Data, row int) (sum float64) {
	for j, v := range d.Y.RawRowView(row) {
		if d.Scale != nil {
			v *= d.Scale[j]
		}
		sum += v * v
	}
	return sum
}
