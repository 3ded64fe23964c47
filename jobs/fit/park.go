package fit

import (
	"github.com/factortree/factortree/jobs/internal/shelf"
)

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
		p.factors, s = new(shelf.PutMatrix(j.parking, s.factors)), new(*s)
		s.factors = nil
	}
	p.rest = shelf.Put(j.parking, s, tables+len(s.labels.names)+s.remarks.bytes())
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
