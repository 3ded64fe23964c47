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
	if holdsRoot := rank == 0 || j.plan.scheme == average; holdsRoot && 8*j.data.Len()*len(j.plan.nodes) > resultBytes {
		return largest / 8
	}
	return max(resultBytes-seriesBytes*len(j.data.Series)+largest/8, 0)
}

// newAside is for the parts of a round. Like the shelf, it is nil if no files are wanted.
func (j *job) newAside() *shelf.Aside {
	if j.shelf == nil {
		return nil
	}
	return &shelf.Aside{Room: resultBytes, Smallest: resultBytes / 16}
}

// newBriefShelf is for what waits from one round to the next. Its file goes with it.
func (j *job) newBriefShelf() *shelf.Shelf {
	if j.shelf == nil {
		return nil
	}
	return shelf.New(resultBytes / 2)
}

// A parked solution lies apart from its factors, so that its small tables do not keep those in memory.
type parked struct {
	rest    shelf.Item[*solution]
	factors *shelf.Matrix
}

// park puts a solution aside.
func (j *job) park(index int, s *solution) {
	var p parked
	tables := 8 * s.loadings.RawMatrix().Rows * (2*len(s.summary.Eigenvalues) + 5)
	j.shelf.Reserve(tables + 8*j.plan.nodes[index].rows()*len(s.summary.Eigenvalues)) // for making the next one
	if s.factors != nil {
		p.factors, s = new(shelf.PutMatrix(j.shelf, s.factors)), new(*s)
		s.factors = nil
	}
	p.rest = shelf.Put(j.shelf, s, tables+len(s.labels.names)+s.remarks.bytes())
	delete(j.solved, index)
	j.parked[index] = p
}

// solution returns a copy, if it has factors.
func (p parked) solution() (s *solution, err error) {
	if s, err = p.rest.Get(); err == nil && p.factors != nil {
		s = new(*s)
		s.factors, err = p.factors.Get()
	}
	return s, err
}

// solutionOf returns nil if the node is yet to be solved.
func (j *job) solutionOf(index int) (*solution, error) {
	if s := j.solved[index]; s != nil {
		return s, nil
	}
	return j.parked[index].solution()
}
