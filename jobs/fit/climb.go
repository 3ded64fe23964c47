package fit

import (
	"context"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/shelf"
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

// A held offer waits for its siblings.
type heldOffer struct {
	factors       shelf.Matrix
	sent, squares float64
}

func (j *job) hold(index int, o offer) heldOffer {
	held, split := j.delivered[index]
	if !split {
		held = heldOffer{shelf.PutMatrix(j.shelf, o.factors), o.sent, o.squares}
		if held.factors.InFile() && j.plan.nodes[index].owner() == j.comm.Rank() {
			o.Sent()
		}
	}
	if !j.options.KeepGlobal {
		j.inputs[index], j.undrafted = held.factors, append(j.undrafted, index)
	}
	return held
}

// ascend fits every node on its owner, inside a reduction over the tree.
func (j *job) ascend(ctx context.Context) error {
	defer j.options.OnIdle()
	_, err := collective.Reduction[offer, heldOffer]{
		Hold:    func(turn int, o offer) heldOffer { return j.hold(j.plan.inTurn(turn), o) },
		Combine: func(turn int, offers []heldOffer) (offer, error) { return j.makeOffer(j.plan.inTurn(turn), offers) },
		Idle:    j.idle,
	}.Run(ctx, j.comm, j.plan.tree())
	return err
}

// idle writes ahead for as long as there is anything to write, and then gives up the rank's cores.
func (j *job) idle() (worked bool) {
	if worked = j.draft != nil && j.draft(); !worked {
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

func (j *job) makeOffer(index int, offers []heldOffer) (offer, error) {
	n, delivered := j.plan.nodes[index], j.plan.splits(block{index, 0})
	if delivered && n.isGroup() {
		return offer{}, nil
	}
	s, err := j.solve(index, offers)
	if err != nil || delivered || n.parent < 0 {
		return offer{}, err
	}
	o := offer{factors: s.factors, sent: s.sent, squares: sumSquares(s.factors)}
	if j.lastTree {
		o.spent, s.factors = true, nil
	}
	j.park(index, s)
	return o, nil
}

func (j *job) solve(index int, offers []heldOffer) (*solution, error) {
	if !j.plan.nodes[index].isGroup() {
		if index == len(j.plan.nodes)-1 {
			return j.solveRoot(index, offers)
		}
		return j.solveUpper(index, offers)
	}
	s, err := j.solutionOf(index)
	if s == nil && err == nil {
		err = j.solveGroupsFrom(index)
		s = j.solved[index]
	}
	return s, err
}

func sumSquares(m *mat.Dense) float64 {
	raw := m.RawMatrix()
	if raw.Stride != raw.Cols {
		raw = linalg.Join(raw.Rows, m).RawMatrix()
	}
	return floats.Dot(raw.Data[:raw.Rows*raw.Cols], raw.Data[:raw.Rows*raw.Cols])
}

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
func (j *job) solveRoot(index int, offers []heldOffer) (s *solution, err error) {
	if j.plan.scheme != segment { // whose other trees may have groups left
		if err := j.leaveData(); err != nil {
			return nil, err
		}
	}
	if j.options.RootThreads <= 0 {
		return j.solveUpper(index, offers)
	}
	j.options.OnIdle() // until then, the threads may be borrowed ones
	defer j.takeIdleCores()()
	cores := j.options.RootThreads
	if j.draft == nil || cores == 1 {
		return j.solveUpper(index, offers)
	}
	linalg.SetThreads(cores - 1)
	var solved atomic.Bool
	err = linalg.Share(2, 2, func(task int) (err error) {
		if task == 0 {
			defer solved.Store(true)
			s, err = j.solveUpper(index, offers)
			return err
		}
		for !solved.Load() && j.draft() {
		}
		linalg.SetThreads(cores)
		return nil
	})
	return s, err
}

func (j *job) solveUpper(index int, offers []heldOffer) (s *solution, err error) {
	defer j.clock.Time("tree")()
	if n := j.plan.nodes[index]; j.options.Horizontal != average { // which has solved it block by block
		s, err = j.combine(n, offers)
	} else if s, err = j.parked[index].solution(); err == nil && n.parent < 0 {
		s.factors, err = j.delivered[index].factors.Get()
	}
	if err != nil {
		return nil, err
	}
	j.solved[index] = s
	s.childStarts = make([]int, len(offers)+1)
	for i, o := range offers {
		s.childStarts[i+1] = s.childStarts[i] + o.factors.Cols
	}
	return s, nil
}

func (j *job) combine(n *node, offers []heldOffer) (s *solution, err error) {
	err = withOffers(n.rows(), offers, func(y linalg.Data, passes bool) (err error) {
		_, inputs := y.Dims()
		if passes && n.parent < 0 && inputs > 0 {
			s = j.passingRoot(y)
			return nil
		}
		var c factor.Components
		if passes {
			c = passThrough(y)
		} else if err = j.checkLength(n, 0, inputs); err != nil {
			return err
		} else if c, err = factor.Extract(y, j.options.counting(n)); err != nil {
			return j.blame(n, 0, err)
		}
		s = j.solution(c)
		return nil
	})
	return s, err
}
