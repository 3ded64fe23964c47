package fit

import (
	"context"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
)

// withOffers lends use what the children sent, side by side and scaled. With fewer than two
// that have factors there is nothing to combine, and the node passes them through.
func withOffers(rows int, offers []heldOffer, use func(y linalg.Data, passes bool) error) error {
	var scale []float64
	parts, contributing, squares := make([]shelf.Matrix, len(offers)), 0, 0.0
	scaled := slices.ContainsFunc(offers, func(o heldOffer) bool { return o.sent != 1 && o.factors.Cols > 0 })
	for i, o := range offers {
		parts[i], contributing, squares = o.factors, contributing+min(o.factors.Cols, 1), squares+o.sent*o.sent*o.squares
		if scaled {
			scale = append(scale, slices.Repeat([]float64{o.sent}, o.factors.Cols)...)
		}
	}
	return shelf.WithJoined(rows, parts, func(y linalg.Data) error {
		y.Scale, y.SumSquares = scale, squares
		return use(y, contributing < 2)
	})
}

// solveRoot takes over the idle ranks' cores. One of them writes the draft for as long as there
// is any to write, which loses less time than sharing out short passes.
func (j *job) solveRoot(solve func() error) error {
	if j.plan.scheme != segment { // whose other trees may have groups left
		if err := j.leaveData(); err != nil {
			return err
		}
	}
	if j.options.RootThreads <= 0 {
		return solve()
	}
	j.options.OnIdle() // until then, the threads may be borrowed ones
	defer j.takeIdleCores()()
	cores := j.options.RootThreads
	if j.drafts == nil || cores == 1 {
		return solve()
	}
	linalg.SetThreads(cores - 1)
	var solved atomic.Bool
	return linalg.Share(2, 2, func(task int) error {
		if task == 0 {
			defer solved.Store(true)
			return solve()
		}
		for !solved.Load() && j.drafts.writeOne() {
		}
		linalg.SetThreads(cores)
		return nil
	})
}

// solveUpper solves a node above the groups. Its factors are in the offer, unless they have been delivered or sent ahead.
func (j *job) solveUpper(ctx context.Context, index int) (o offer, err error) {
	defer j.clock.Time("tree")()
	offers := j.takeOffers(index)
	if j.options.Horizontal == average { // which has solved it block by block
		s, err := j.parked[index].solution()
		if err != nil {
			return o, err
		}
		return o, j.parkUpper(index, s, nil, offers)
	}
	err = withOffers(j.plan.nodes[index].rows(), offers, func(y linalg.Data, passes bool) error {
		s, deferred, err := j.combine(j.plan.nodes[index], y, passes)
		if err == nil {
			o, err = j.forward(ctx, index, s, deferred)
		}
		if err != nil {
			return err
		}
		return j.parkUpper(index, s, deferred, offers)
	})
	return o, err
}

// combine returns a node's solution, and what stands for its factors or loadings if one of them is too long to hold.
func (j *job) combine(n *node, y linalg.Data, passes bool) (s *solution, deferred *linalg.Data, err error) {
	var c factor.Components
	switch _, inputs := y.Dims(); {
	case passes && n.parent < 0 && inputs > 0:
		s, deferred = j.passingRoot(y)
		return s, deferred, nil
	case passes:
		c = passThrough(y)
	default:
		if err = j.checkLength(n, 0, inputs); err != nil {
			return nil, nil, err
		}
		if c, err = factor.Extract(y.Deferring(longCells), j.options.counting(n)); err != nil {
			return nil, nil, j.blame(n, 0, err)
		}
	}
	return j.solution(c), c.Deferred, nil
}

// forward starts a node's factors on their way to its holder. Deferred ones go as they are formed.
func (j *job) forward(ctx context.Context, index int, s *solution, deferred *linalg.Data) (o offer, err error) {
	switch {
	case s.factors == nil:
	case j.plan.nodes[index].parent < 0:
		j.delivered[index] = heldOffer{factors: j.putUpper(index, s.factors)}
		return o, nil
	default:
		return offer{factors: s.factors, sent: s.sent, squares: sumSquares(s.factors), spent: true}, nil
	}
	held, holder := heldOffer{sent: s.sent}, j.plan.holder(index)
	err = eachBand(*deferred, func(b band) error {
		held.squares += sumSquares(b.cells)
		if holder != j.comm.Rank() {
			return j.bands.Send(ctx, holder, b)
		}
		return shelveIn(j.shelf, &held.factors)(b)
	})
	if holder == j.comm.Rank() {
		j.delivered[index] = held
	}
	return offer{sent: held.sent, squares: held.squares}, err
}

// parkUpper puts a solution aside, and its loadings apart from it, so that one child's rows can be read alone.
func (j *job) parkUpper(index int, s *solution, deferred *linalg.Data, offers []heldOffer) (err error) {
	var loadings shelf.Matrix
	switch {
	case s.diagonal != nil && j.options.KeepGlobal: // the descent needs no more
	case s.diagonal != nil:
		err = eachBand(diagonalMatrix(s.diagonal), shelveIn(j.shelf, &loadings))
	case s.loadings == nil:
		err = eachBand(*deferred, shelveIn(j.shelf, &loadings))
	default:
		loadings = j.putUpper(index, s.loadings)
	}
	s.factors, s.loadings, s.explained, s.childStarts = nil, nil, nil, make([]int, len(offers)+1)
	for i, o := range offers {
		s.childStarts[i+1] = s.childStarts[i] + o.factors.Cols
	}
	j.parked[index] = parked{rest: shelf.Put(j.parking, s, 8*len(s.childStarts)+24*len(s.summary.Eigenvalues))}
	j.loadings[index] = loadings
	return err
}

// putUpper keeps a lone root's tables in memory, since every group will want them.
func (j *job) putUpper(index int, table *mat.Dense) shelf.Matrix {
	if rows, cols := table.Dims(); j.plan.nodes[index].parent < 0 && j.plan.scheme != segment && rows*cols <= longCells {
		return shelf.PutMatrix(nil, table)
	}
	return shelf.PutMatrix(j.shelf, table)
}
