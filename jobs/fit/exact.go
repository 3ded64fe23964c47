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
	grams, tried, components := map[int]linalg.Packed{}, map[int]int{}, map[int]factor.Components{}
	solve := func(node int) (vectors *mat.Dense, err error) {
		n, rule := s.plan.nodes[node], counting
		if counting.Rule == factor.ACF {
			tried[node] = counting.Candidates(tried[node])
			rule = factor.Options{Rule: factor.Fixed(tried[node])}
		} else {
			defer delete(grams, node)
		}
		s.loader.litter(len(grams[node]))
		defer s.clock.Time("groups")()
		if components[node], err = factor.ExtractFromGram(grams[node], n.rows(), rule); err != nil {
			return nil, s.blame(n, 0, err)
		}
		return components[node].Vectors, nil
	}
	vectors, err := round[linalg.Packed, *mat.Dense]{
		part: func(b block) (linalg.Packed, error) {
			return onBlock(s, b, "cross-products", nil, func(y linalg.Data, _ bool) (linalg.Packed, error) { return y.PackedGram(), nil })
		},
		merge: func(parts []linalg.Packed) linalg.Packed {
			floats.Add(parts[0], parts[1])
			s.loader.litter(len(parts[1]))
			return parts[0]
		},
		bytes: func(sums linalg.Packed) int { return 8 * len(sums) },
		conclude: func(node int, sums linalg.Packed) (*mat.Dense, error) {
			grams[node] = sums
			return solve(node)
		},
	}.run(ctx, s.job, s.groups)
	for more := true; more && err == nil; {
		more = false
		vectors, err = round[[]*mat.Dense, *mat.Dense]{
			part: func(b block) ([]*mat.Dense, error) {
				v := vectors[b.node]
				if v == nil {
					return nil, nil
				}
				return onBlock(s, b, "scores", v.RawMatrix(), func(y linalg.Data, _ bool) ([]*mat.Dense, error) { return []*mat.Dense{y.Mul(v)}, nil })
			},
			merge: concat[*mat.Dense], direct: true,
			conclude: func(node int, pieces []*mat.Dense) (_ *mat.Dense, err error) {
				c, waiting := components[node]
				if !waiting {
					return nil, nil
				}
				settled := true
				if c.Scores = linalg.Stack(len(c.Values), pieces...); counting.Rule == factor.ACF {
					if c, settled, err = c.Persistent(counting, tried[node]); err != nil {
						return nil, s.blame(s.plan.nodes[node], 0, err)
					}
				}
				if !settled {
					more = true
					return solve(node)
				}
				delete(components, node)
				s.park(node, s.finish(node, c))
				return nil, nil
			},
		}.run(ctx, s.job, s.groups)
		if err == nil && counting.Rule == factor.ACF {
			more, err = collective.AllReduce(ctx, s.comm, more, func(a, b bool) bool { return a || b })
		}
	}
	return err
}
