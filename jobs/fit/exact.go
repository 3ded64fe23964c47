package fit

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
)

// solveExactly sums each group's cross-products over its segments, which gives the unsplit answer.
func (s *splitGroups) solveExactly(ctx context.Context) error {
	// The acf rule needs the scores too, so it tries more and more candidates.
	counting := s.options.counting(s.plan.nodes[s.groups[0]])
	grams, tried := map[int]linalg.Packed{}, map[int]int{}
	solve := func(node int) (t trial, err error) {
		n, rule := s.plan.nodes[node], counting
		if t.open = counting.Rule == factor.ACF; t.open {
			tried[node] = counting.Candidates(tried[node])
			rule = factor.Options{Rule: factor.Fixed(tried[node])}
		} else {
			defer delete(grams, node)
		}
		s.loader.litter(len(grams[node]))
		defer s.clock.Time("groups")()
		if t.Components, err = factor.ExtractFromGram(grams[node], n.rows(), rule); err != nil {
			return t, s.blame(n, 0, err)
		}
		return t, nil
	}
	trials, err := s.sumCrossProducts(ctx, func(node int, sums linalg.Packed) (trial, error) {
		grams[node] = sums
		return solve(node)
	})
	scores := &blockScores{splitGroups: s, room: s.newBriefShelf(), tried: map[block]shelf.Matrix{}}
	for more := counting.Rule == factor.ACF; more && err == nil; {
		more = false
		trials, err = scores.try(ctx, trials, func(node int, whole []factor.Stretch) (trial, error) {
			c, settled, err := trials[node].Persistent(counting, tried[node], s.plan.nodes[node].rows(), whole)
			if err != nil {
				return trial{}, s.blame(s.plan.nodes[node], 0, err)
			} else if !settled {
				more = true
				return solve(node)
			}
			delete(grams, node)
			return trial{Components: c}, nil
		})
		if err == nil {
			more, err = collective.AllReduce(ctx, s.comm, more, func(a, b bool) bool { return a || b })
		}
	}
	if err != nil {
		return err
	}
	for _, node := range s.groups {
		if s.plan.nodes[node].owner() == s.comm.Rank() {
			s.park(node, s.finish(node, withoutScores(trials[node].Components)))
		}
	}
	return s.deliver(ctx, s.groups, func(r rowRange) (offer, error) {
		t := trials[r.node]
		kept, err := scores.take(r, t.Vectors)
		if err != nil {
			return offer{}, err
		}
		piece := s.piece(kept, t.Values, t.Vectors.RawMatrix().Rows)
		piece.squares = sumSquares(piece.factors)
		return piece, nil
	})
}

// A trial is a group's components, without scores.
type trial struct {
	factor.Components
	open bool // they are candidates, which the acf rule has yet to judge
}

func (s *splitGroups) sumCrossProducts(ctx context.Context, solve func(node int, sums linalg.Packed) (trial, error)) (map[int]trial, error) {
	return round[linalg.Packed, trial]{
		part: func(b block) (linalg.Packed, error) {
			return onBlock(s, b, "cross-products", nil, func(y linalg.Data, _ bool) (linalg.Packed, error) { return y.PackedGram(), nil })
		},
		merge: func(parts []linalg.Packed) linalg.Packed {
			floats.Add(parts[0], parts[1])
			s.loader.litter(len(parts[1]))
			return parts[0]
		},
		bytes:    func(sums linalg.Packed) int { return 8 * len(sums) },
		conclude: solve,
	}.run(ctx, s.job, s.groups)
}

// blockScores remembers the scores of candidates, since those that are kept are the first of them.
type blockScores struct {
	*splitGroups
	room  *shelf.Shelf
	tried map[block]shelf.Matrix
	long  *shelf.Shelf // of the block that is being taken, if its scores are long and were not tried
}

// try gives judge the open trials' scores.
func (s *blockScores) try(ctx context.Context, trials map[int]trial, judge func(node int, whole []factor.Stretch) (trial, error)) (map[int]trial, error) {
	return round[[]factor.Stretch, trial]{
		part: func(b block) (stretches []factor.Stretch, err error) {
			t := trials[b.node]
			if !t.open {
				return nil, nil
			}
			s.tried[b], err = s.compute(b, t.Vectors, s.room, func(scores *mat.Dense) {
				stretches = factor.JoinStretches(stretches, s.options.counting(s.plan.nodes[b.node]).Stretches(scores))
			})
			return stretches, err
		},
		merge: func(parts [][]factor.Stretch) []factor.Stretch { return factor.JoinStretches(parts[0], parts[1]) },
		conclude: func(node int, whole []factor.Stretch) (trial, error) {
			if !trials[node].open {
				return trials[node], nil
			}
			return judge(node, whole)
		},
	}.run(ctx, s.job, s.groups)
}

// take returns some rows of a block's scores on the vectors that were kept. They are to be taken in order.
func (s *blockScores) take(r rowRange, vectors *mat.Dense) (kept *mat.Dense, err error) {
	k, rows := vectors.RawMatrix().Cols, s.plan.rowsOf(r.block)
	if _, tried := s.tried[r.block]; !tried {
		if rows*k > longCells {
			s.long = s.newBriefShelf()
		}
		if s.tried[r.block], err = s.compute(r.block, vectors, s.long, func(*mat.Dense) {}); err != nil {
			return nil, err
		}
	}
	err = s.tried[r.block].WithRows(r.from, r.to, func(all *mat.Dense) error {
		kept = linalg.Stack(k, linalg.Slice(all, 0, r.to-r.from, 0, k))
		return nil
	})
	if r.to == rows {
		delete(s.tried, r.block)
		s.long.Close()
		s.long = nil
	}
	return kept, err
}

// compute shelves a block's scores, and shows them to see, in order.
func (s *blockScores) compute(b block, vectors *mat.Dense, on *shelf.Shelf, see func(*mat.Dense)) (scores shelf.Matrix, err error) {
	err = onScores(s.job, s, b, "scores", vectors, func(y linalg.Data) *mat.Dense { return y.Mul(vectors) }, func(first int, band *mat.Dense) error {
		see(band)
		return scores.PutRows(on, band, first, s.plan.rowsOf(b))
	})
	return scores, err
}
