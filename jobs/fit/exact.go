package fit

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
)

// solveExactly sums each group's cross-products over its segments, which gives the unsplit answer.
func (s *splitGroups) solveExactly(ctx context.Context) error {
	// The acf rule needs the factors themselves, so it tries more and more candidates.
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
	for more := counting.Rule == factor.ACF; more && err == nil; {
		more = false
		trials, err = s.try(ctx, trials, func(node int, c factor.Components) (trial, error) {
			c, settled, err := c.Persistent(counting, tried[node])
			if err != nil {
				return trial{}, s.blame(s.plan.nodes[node], 0, err)
			} else if !settled {
				more = true
				return solve(node)
			}
			delete(grams, node)
			c.Scores = nil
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
		scores, err := s.scores(b, trials[b.node].Vectors)
		if err != nil {
			return offer{}, err
		}
		return s.piece(trials[b.node].Components, scores), nil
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

// try gives judge the open trials' components with their scores.
func (s *splitGroups) try(ctx context.Context, trials map[int]trial, judge func(node int, c factor.Components) (trial, error)) (map[int]trial, error) {
	return round[[]*mat.Dense, trial]{
		part: func(b block) ([]*mat.Dense, error) {
			if !trials[b.node].open {
				return nil, nil
			}
			scores, err := s.scores(b, trials[b.node].Vectors)
			return []*mat.Dense{scores}, err
		},
		merge: concat[*mat.Dense], direct: true,
		conclude: func(node int, pieces []*mat.Dense) (trial, error) {
			t := trials[node]
			if !t.open {
				return t, nil
			}
			t.Scores = linalg.Stack(len(t.Values), pieces...)
			return judge(node, t.Components)
		},
	}.run(ctx, s.job, s.groups)
}

func (s *splitGroups) scores(b block, vectors *mat.Dense) (*mat.Dense, error) {
	return onBlock(s, b, "scores", vectors.RawMatrix(), func(y linalg.Data, _ bool) (*mat.Dense, error) { return y.Mul(vectors), nil })
}
