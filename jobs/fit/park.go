package fit

import (
	"github.com/factortree/factortree/jobs/internal/shelf"
)

var resultBytes = 16 << 20

// resultRoom is the memory for a rank's results: what the list of series leaves of resultBytes,
// and an eighth of its largest block. If not even one factor a node would fit, nearly all will
// go to the file anyway, and the root's long vectors need the memory more.
func (j *job) resultRoom(rank int) int {
	const seriesBytes = 20
	largest := 0
	for _, b := range j.plan.blocks(rank) {
		largest = max(largest, 8*j.plan.cells(b))
	}
	if rank == 0 && 8*j.data.Len()*len(j.plan.nodes) > resultBytes {
		return largest / 8
	}
	return max(resultBytes-seriesBytes*len(j.data.Series)+largest/8, 0)
}

// park puts a group's solution aside.
func (j *job) park(index int, s *solution) {
	numbers := len(s.keep) * (3*len(s.summary.Eigenvalues) + 5)
	if s.factors != nil {
		numbers += len(s.factors.RawMatrix().Data)
	}
	delete(j.solved, index)
	j.parked[index] = shelf.Put(j.shelf, s, 8*numbers+len(s.labels.names))
}

// solutionOf returns nil if the node is yet to be solved.
func (j *job) solutionOf(index int) (*solution, error) {
	if s := j.solved[index]; s != nil {
		return s, nil
	}
	return j.parked[index].Get()
}
