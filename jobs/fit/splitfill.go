package fit

import (
	"context"
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/checkpoint"
	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
	"github.com/factortree/factortree/rank/panel"
)

// A filling is the values that EM gave the gaps in a band of a block's rows, in row order.
type filling struct {
	from, to  int
	values    []float64
	converged bool
}

// fill settles the groups that have gaps, from the tallies of their filled blocks.
func (s *splitGroups) fill(ctx context.Context) (err error) {
	s.starts = map[int][]float64{}
	for node, p := range s.preparations {
		if p.remarks.filled > 0 {
			s.starts[node] = p.means
		}
	}
	s.preparations, err = round[blockTally, *preparation]{
		part: func(b block) (t blockTally, err error) {
			if s.starts[b.node] == nil {
				return t, nil
			}
			err = s.withComplete(b, func(y *mat.Dense, converged bool) error {
				t.Rows, t.Gaps, t.remarks.unconverged = y.RawMatrix().Rows, make([]int, len(s.starts[b.node])), !converged
				t.Means, t.Squares = linalg.Moments(y)
				return nil
			})
			return t, err
		},
		merge: mergeTallies,
		conclude: func(node int, t blockTally) (*preparation, error) {
			p := s.preparations[node]
			if s.starts[node] != nil {
				p.remarks.add(t.remarks)
				p.settle(t.Tally, s.options)
			}
			return p, nil
		},
	}.run(ctx, s.job, s.groups)
	return err
}

// withComplete lends use a block's kept series with their gaps filled.
func (s *splitGroups) withComplete(b block, use func(y *mat.Dense, converged bool) error) error {
	return s.withRaw(b, func(loaded *panel.Block, _ int) (err error) {
		defer s.clock.Time("groups")()
		hasGaps := s.starts[b.node] != nil
		y, converged := usable(loaded, s.preparations[b.node].keep, hasGaps), true
		if hasGaps {
			if converged, err = s.complete(b, y); err != nil {
				return s.blame(s.plan.nodes[b.node], b.segment, err)
			}
		}
		return use(y, converged)
	})
}

// complete runs EM on a block once, and shelves the fillings for later rounds.
func (s *splitGroups) complete(b block, y *mat.Dense) (converged bool, err error) {
	if s.fillings[b] == nil {
		s.fillings[b], err = s.findFillings(b, y)
	}
	for i := 0; i < len(s.fillings[b]) && err == nil; i++ {
		err = s.fillings[b][i].With(func(f filling) error {
			f.putInto(y)
			converged = f.converged
			return nil
		})
	}
	return converged, err
}

// findFillings takes them from the checkpoint. If any is not there, it fills y.
func (s *splitGroups) findFillings(b block, y *mat.Dense) (fillings []shelf.Item[filling], err error) {
	start, gaps := s.starts[b.node], factor.FindGaps(y)
	blockKey := sync.OnceValues(s.key(b, "fill", s.fences[b.node], s.preparations[b.node].keep, start))
	fill := sync.OnceValues(func() (bool, error) { return factor.Fill(y, start, s.options.filling(s.plan.nodes[b.node], nil)) })
	for from, to := range shelf.Bands(y.Dims()) {
		bandKey := func() (string, error) {
			key, err := blockKey()
			return fmt.Sprint(key, "\x00", from, to), err
		}
		f, err := checkpoint.Do(s.store, bandKey, func() (f filling, err error) {
			f.from, f.to = from, to
			f.converged, err = fill()
			for i, j := range gaps.InRows(from, to) {
				f.values = append(f.values, y.At(i, j))
			}
			return f, err
		})
		if err != nil {
			return nil, err
		}
		fillings = append(fillings, shelf.Put(s.filled, f, 8*cap(f.values)))
	}
	return fillings, nil
}

func (f filling) putInto(y *mat.Dense) {
	left := f.values
	for i := f.from; i < f.to; i++ {
		row := y.RawRowView(i)
		for j, v := range row {
			if math.IsNaN(v) {
				row[j], left = left[0], left[1:]
			}
		}
	}
}
