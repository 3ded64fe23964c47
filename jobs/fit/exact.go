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
	return s.deliver(ctx, s.groups, func(b block) (offer, error) {
		t := trials[b.node]
		kept, err := scores.take(b, t.Vectors)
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
}

// try gives judge the open trials' scores.
func (s *blockScores) try(ctx context.Context, trials map[int]trial, judge func(node int, whole []factor.Stretch) (trial, error)) (map[int]trial, error) {
	return round[[]factor.Stretch, trial]{
		part: func(b block) (stretches []factor.Stretch, err error) {
			t := trials[b.node]
			if !t.open {
				return nil, nil
			}
			scores, err := s.compute(b, t.Vectors)
			if err != nil {
				return nil, err
			}
			for k := range t.Values {
				stretches = append(stretches, s.options.counting(s.plan.nodes[b.node]).Stretch(scores, k))
			}
			s.tried[b] = shelf.PutMatrix(s.room, scores)
			return stretches, nil
		},
		merge: func(parts [][]factor.Stretch) []factor.Stretch {
			for k, next := range parts[1] {
				parts[0][k] = parts[0][k].Then(next)
			}
			return parts[0]
		},
		conclude: func(node int, whole []factor.Stretch) (trial, error) {
			if !trials[node].open {
				return trials[node], nil
			}
			return judge(node, whole)
		},
	}.run(ctx, s.job, s.groups)
}

// take returns a block's scores on the vectors that were kept.
func (s *blockScores) take(b block, vectors *mat.Dense) (kept *mat.Dense, err error) {
	candidates, tried := s.tried[b]
	if delete(s.tried, b); !tried {
		return s.compute(b, vectors)
	}
	err = candidates.With(func(all *mat.Dense) error {
		kept = linalg.Join(candidates.Rows, linalg.Slice(all, 0, candidates.Rows, 0, vectors.RawMatrix().Cols))
		return nil
	})
	return kept, err
}

func (s *blockScores) compute(b block, vectors *mat.Dense) (*mat.Dense, error) {
	return onBlock(s, b, "scores", vectors.RawMatrix(), func(y linalg.Data, _ bool) (*mat.Dense, error) { return y.Mul(vectors), nil })
}
