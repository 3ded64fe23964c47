package fit

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/track"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
)

// A contribution is one rank's share of the model.
type contribution struct {
	nodes  []nodeReport
	tables []nodeTables
}

type nodeReport struct {
	node    int
	summary model.Node

	// Of a group only.
	preparation                 preparation
	loadings, weights, variance *mat.Dense // its series' rows of the model's
}

// nodeTables come from the parent's owner, which for most trees is rank 0 already.
type nodeTables struct {
	node              int
	factors, specific *mat.Dense
}

// An offer is what a node sends to its parent.
type offer struct {
	factors *mat.Dense
	sent    float64
}

// ascend fits every node on its owner, inside a reduction over the tree.
func (j *job) ascend(ctx context.Context, own *contribution) error {
	_, err := collective.Reduce(ctx, j.comm, j.plan.tree(), func(index int, offers []offer) (offer, error) {
		var err error
		n := j.plan.nodes[index]
		if !n.isGroup() {
			err = j.solveUpper(index, offers, own)
		} else if j.solved[index] == nil {
			err = j.solveGroupsFrom(index)
		}
		if err != nil {
			return offer{}, err
		}
		s := j.solved[index]
		sent := offer{s.factors, s.sent}
		if j.lastTree && n.parent >= 0 && j.options.Horizontal != average { // which regresses on them on the way down
			s.factors = nil
		}
		return sent, nil
	})
	return err
}

// stack puts what the children sent side by side. With fewer than two that have
// factors there is nothing to combine, and the node passes them through.
func stack(rows int, offers []offer) (y linalg.Data, passes bool) {
	parts, contributing := make([]*mat.Dense, len(offers)), 0
	for i, o := range offers {
		_, k := o.factors.Dims()
		parts[i], contributing = o.factors, contributing+min(k, 1)
		y.Scale = append(y.Scale, slices.Repeat([]float64{o.sent}, k)...)
	}
	if y.Y = linalg.Join(rows, parts...); !slices.ContainsFunc(y.Scale, func(s float64) bool { return s != 1 }) {
		y.Scale = nil
	}
	return y, contributing < 2
}

func passThrough(y linalg.Data) factor.Components {
	rows, k := y.Dims()
	c := factor.Components{Vectors: linalg.New(k, k), Scores: y.Dense(), Values: make([]float64, k)}
	for i := range k {
		column := mat.Col(nil, i, c.Scores)
		c.Values[i] = floats.Dot(column, column) / float64(rows)
		c.Vectors.Set(i, i, 1)
	}
	return c
}

func (j *job) solveUpper(index int, offers []offer, own *contribution) error {
	defer j.clock.Time("tree")()
	n := j.plan.nodes[index]
	if index == len(j.plan.nodes)-1 && j.options.RootThreads > 0 {
		defer linalg.SetThreads(linalg.Threads())
		linalg.SetThreads(j.options.RootThreads)
	}
	y, passes := stack(n.rows(), offers)
	if j.options.Horizontal != average { // which has solved it block by block
		_, inputs := y.Dims()
		var c factor.Components
		var err error
		if passes {
			c = passThrough(y)
		} else if err = j.checkLength(n, 0, inputs); err != nil {
			return err
		} else if c, err = factor.Extract(y, j.options.counting(n)); err != nil {
			return j.blame(n, 0, err)
		}
		j.solved[index] = j.solution(c)
	}
	s := j.solved[index]
	s.childStarts = make([]int, len(offers)+1)
	for i, o := range offers {
		_, k := o.factors.Dims()
		s.childStarts[i+1] = s.childStarts[i] + k
	}
	if j.options.KeepGlobal {
		return nil
	}
	tables := make([]nodeTables, len(offers))
	err := track.Parallel(len(offers), linalg.Threads(), func(i int) error {
		memory := y.Y.RawMatrix().Data[n.rows()*s.childStarts[i] : n.rows()*s.childStarts[i+1]] // the input is done with
		tables[i] = nodeTables{n.children[i], offers[i].factors, specific(offers[i], s.factors, s.childRows(s.loadings, i), memory)}
		return nil
	})
	own.tables = append(own.tables, tables...)
	return err
}

// childRows returns the rows of m that belong to a child's factors.
func (s *solution) childRows(m *mat.Dense, child int) *mat.Dense {
	_, cols := m.Dims()
	return linalg.Stack(cols, linalg.Slice(m, s.childStarts[child], s.childStarts[child+1], 0, cols))
}

// specific returns what a child sent, less what its parent's factors explain.
func specific(o offer, parent, loadings *mat.Dense, memory []float64) *mat.Dense {
	left := o.factors.RawMatrix()
	left.Data = floats.ScaleTo(memory, o.sent, left.Data[:len(memory)])
	m, minus := new(mat.Dense), linalg.Transpose(loadings)
	m.SetRawMatrix(left)
	floats.Scale(-1, minus.RawMatrix().Data)
	linalg.Data{Y: parent}.AddMul(m, minus)
	return m
}

// A descent relates a node's k factors to the r global ones.
type descent struct {
	loadings, weights *mat.Dense // k x r; nil at the root
	lengths           []float64  // of the global factors
	global            *mat.Dense // T x r, only where variance shares need regressions
}

// descend multiplies loadings and weights down from the root, and reports every node.
func (j *job) descend(ctx context.Context, own *contribution) error {
	return collective.Spread(ctx, j.comm, j.plan.tree(), nil, func(index int, d descent) ([]descent, error) {
		defer j.clock.Time("tree")()
		n, s := j.plan.nodes[index], j.solved[index]
		if j.lastTree {
			delete(j.solved, index)
		}
		report := nodeReport{node: index, summary: s.summary}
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
		own.nodes = append(own.nodes, report)
		onward := make([]descent, len(n.children))
		for i := range onward {
			onward[i] = descent{s.childRows(loadings, i), s.childRows(weights, i), d.lengths, d.global}
		}
		return onward, nil
	})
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
