package fit

import (
	"github.com/factortree/factortree/jobs/internal/shelf"
)

// The bytes that a rank may spend on results before it shelves them in a file, and on reading a node's input back.
const (
	resultBytes = 20 << 20
	inputBytes  = 8 << 20
)

// openShelf gives results what the list of series leaves of their room, and more beside large blocks.
func (j *job) openShelf() {
	const seriesBytes = 20
	for _, b := range j.plan.blocks(j.comm.Rank()) {
		j.spareBytes = max(j.spareBytes, j.plan.cells(b)) // an eighth of the block
	}
	if j.options.Lazy && j.plan.scheme != segment { // which changes the tables after they are gathered
		j.shelf = shelf.New(resultBytes + j.spareBytes - seriesBytes*len(j.data.Series))
	}
}

// park puts a group's solution aside.
func (j *job) park(index int, s *solution) {
	numbers := len(s.keep) * (3*len(s.summary.Eigenvalues) + 4)
	if s.factors != nil {
		numbers += len(s.factors.RawMatrix().Data)
	}
	delete(j.solved, index)
	j.parked[index] = shelf.Put(j.shelf, s, 8*numbers)
}

// solutionOf returns nil if the node is yet to be solved.
func (j *job) solutionOf(index int) (*solution, error) {
	if s := j.solved[index]; s != nil {
		return s, nil
	}
	return j.parked[index].Get()
}
