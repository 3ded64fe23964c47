package fit

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/linalg"
)

// An offer is what a node sends to its parent.
type offer struct {
	factors *mat.Dense // nil if they have been delivered, or sent ahead in bands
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

// A held offer waits for its siblings.
type heldOffer struct {
	factors       shelf.Matrix
	sent, squares float64
}

func (j *job) hold(ctx context.Context, index int, o offer) (err error) {
	held, delivered := j.delivered[index]
	if owner := j.plan.nodes[index].owner(); !delivered {
		held.sent, held.squares = o.sent, o.squares
		if held.factors, err = j.receiveTable(ctx, owner, o.factors, j.factorShelf(index)); held.factors.InFile() && owner == j.comm.Rank() {
			o.Sent()
		}
	}
	j.offers[index] = held
	j.drafts.add(index, held.factors)
	return err
}

// takeOffers returns those of a node's children.
func (j *job) takeOffers(index int) []heldOffer {
	offers := make([]heldOffer, len(j.plan.nodes[index].children))
	for i, child := range j.plan.nodes[index].children {
		if offers[i] = j.offers[child]; j.options.KeepGlobal {
			j.offers[child] = heldOffer{}
		}
	}
	return offers
}

// ascend fits every node on its owner, inside a reduction over the tree.
func (j *job) ascend(ctx context.Context) error {
	defer j.options.OnIdle()
	var failed error
	_, err := collective.Reduction[offer, struct{}]{
		Hold: func(turn int, o offer) (held struct{}) {
			if failed == nil {
				failed = j.hold(ctx, j.plan.inTurn(turn), o)
			}
			return held
		},
		Combine: func(turn int, _ []struct{}) (offer, error) {
			if failed != nil {
				return offer{}, failed
			}
			return j.makeOffer(ctx, j.plan.inTurn(turn))
		},
		Idle: j.idle,
	}.Run(ctx, j.comm, j.plan.tree())
	return cmp.Or(failed, err)
}

// idle writes ahead for as long as there is anything to write, and then gives up the rank's cores.
func (j *job) idle() (worked bool) {
	if worked = j.drafts.writeOne(); !worked {
		j.options.OnIdle()
	}
	return worked
}

// takeIdleCores is for work during which the other ranks only wait.
func (j *job) takeIdleCores() (giveBack func()) {
	if j.options.RootThreads <= 0 {
		return func() {}
	}
	own := linalg.Threads()
	linalg.SetThreads(j.options.RootThreads)
	return func() { linalg.SetThreads(own) }
}

func (j *job) makeOffer(ctx context.Context, index int) (o offer, err error) {
	switch {
	case index == len(j.plan.nodes)-1:
		return o, j.solveRoot(func() error { _, err := j.solveUpper(ctx, index); return err })
	case !j.plan.nodes[index].isGroup():
		return j.solveUpper(ctx, index)
	case j.plan.splits(block{index, 0}): // it has been delivered
		return o, nil
	}
	s, err := j.solutionOf(index)
	if s == nil && err == nil {
		err = j.solveGroupsFrom(index)
		s = j.solved[index]
	}
	if err != nil {
		return o, err
	}
	o = offer{factors: s.factors, sent: s.sent, squares: sumSquares(s.factors)}
	if j.lastTree {
		o.spent, s.factors = true, nil
	}
	j.park(index, s)
	if rows, cols := o.factors.Dims(); rows*cols > longCells && j.plan.holder(index) != j.comm.Rank() { // which may be holding a block
		return offer{sent: o.sent, squares: o.squares}, j.sendTable(ctx, j.plan.holder(index), shelf.PutMatrix(nil, o.factors))
	}
	return o, nil
}

func sumSquares(m *mat.Dense) float64 {
	raw := m.RawMatrix()
	if raw.Stride != raw.Cols {
		raw = linalg.Join(raw.Rows, m).RawMatrix()
	}
	return floats.Dot(raw.Data[:raw.Rows*raw.Cols], raw.Data[:raw.Rows*raw.Cols])
}
