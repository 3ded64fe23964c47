package fit

import (
	"github.com/factortree/factortree/jobs/internal/shelf"
)

// openShelf gives results what the list of series leaves of some megabytes, and an eighth of the largest block.
func (j *job) openShelf() {
	const resultBytes, seriesBytes = 16 << 20, 20
	if !j.options.Lazy || j.plan.scheme == segment { // which changes the tables after they are gathered
		return
	}
	largest := 0
	for _, b := range j.plan.blocks(j.comm.Rank()) {
		largest = max(largest, 8*j.plan.cells(b))
	}
	j.shelf = shelf.New(resultBytes - seriesBytes*len(j.data.Series) + largest/8)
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
