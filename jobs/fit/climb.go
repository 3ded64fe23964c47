package fit

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
)

// An offer is what a node sends to its parent.
type offer struct {
	factors *mat.Dense
	sent    float64
	squares float64 // the sum of the factors' squares, taken while they are in cache
	spent   bool    // the rank that made the factors has no more use for them once they have left it
}

// Sent is called by collective.Reduce. Fresh memory costs as much as fitting a small group.
func (o offer) Sent() {
	if o.spent {
		linalg.Recycle(o.factors)
	}
}

// ascend fits every node on its owner, inside a reduction over the tree.
func (j *job) ascend(ctx context.Context) error {
	_, err := collective.Reduce(ctx, j.comm, j.plan.tree(), func(index int, offers []offer) (offer, error) {
		var err error
		n := j.plan.nodes[index]
		if !n.isGroup() {
			err = j.solveUpper(index, offers)
		} else if j.solved[index] == nil {
			err = j.solveGroupsFrom(index)
		}
		if err != nil {
			return offer{}, err
		}
		s := j.solved[index]
		o := offer{factors: s.factors, sent: s.sent}
		if n.parent < 0 || j.options.Horizontal == average { // which has solved the parent, and needs the factors again
			return o, nil
		}
		if o.squares = sumSquares(s.factors); j.lastTree {
			o.spent, s.factors = true, nil
		}
		return o, nil
	})
	return err
}

func sumSquares(m *mat.Dense) float64 {
	raw := m.RawMatrix()
	if raw.Stride != raw.Cols {
		raw = linalg.Join(raw.Rows, m).RawMatrix()
	}
	return floats.Dot(raw.Data[:raw.Rows*raw.Cols], raw.Data[:raw.Rows*raw.Cols])
}

// stack lists what the children sent, with each column's scale or nil for none. With fewer
// than two that have factors there is nothing to combine, and the node passes them through.
func stack(offers []offer) (parts []*mat.Dense, scale []float64, passes bool) {
	contributing := 0
	for _, o := range offers {
		_, k := o.factors.Dims()
		parts, contributing = append(parts, o.factors), contributing+min(k, 1)
		scale = append(scale, slices.Repeat([]float64{o.sent}, k)...)
	}
	if !slices.ContainsFunc(scale, func(s float64) bool { return s != 1 }) {
		scale = nil
	}
	return parts, scale, contributing < 2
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

func (j *job) solveUpper(index int, offers []offer) error {
	defer j.clock.Time("tree")()
	n := j.plan.nodes[index]
	if index == len(j.plan.nodes)-1 && j.options.RootThreads > 0 {
		defer linalg.SetThreads(linalg.Threads())
		linalg.SetThreads(j.options.RootThreads)
	}
	if j.options.Horizontal != average { // which has solved it block by block
		parts, scale, passes := stack(offers)
		y := linalg.SideBySide(n.rows(), parts...)
		y.Scale = scale
		for _, o := range offers {
			y.SumSquares += o.sent * o.sent * o.squares
		}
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
	if !j.options.KeepGlobal {
		s.offers = offers
	}
	return nil
}
