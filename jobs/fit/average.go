package fit

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
)

// averaging runs the averaged-projection scheme on nodes of one height.
type averaging struct {
	*job
	in    blockInput
	nodes []int

	own map[block]blockFit
}

// blockFit is a block's PCA about its own mean.
type blockFit struct {
	vectors         *mat.Dense // p x its count
	atBound, passes bool
}

// A vote is a block's count; the upper median is the node's.
type vote struct {
	count           int
	atBound, passes bool
}

func (j *job) averageNodes(ctx context.Context, nodes []int, in blockInput) error {
	a := &averaging{job: j, in: in, nodes: nodes, own: map[block]blockFit{}}
	counts, err := a.count(ctx)
	if err != nil {
		return err
	}
	spans, err := a.span(ctx, counts)
	if err != nil {
		return err
	}
	return a.rotate(ctx, counts, spans)
}

func (a *averaging) fitBlock(b block, rule factor.Options) (blockFit, error) {
	n := a.plan.nodes[b.node]
	return onBlock(a.in, b, "vectors", rule, func(y linalg.Data, passes bool) (blockFit, error) {
		rows, inputs := y.Dims()
		if passes {
			return blockFit{vectors: identity(inputs), passes: true}, nil
		}
		if err := a.checkLength(n, b.segment, inputs); err != nil {
			return blockFit{}, err
		}
		means, err := a.in.means(b, y)
		if err != nil {
			return blockFit{}, err
		}
		if y.Shift, y.SumSquares = means, 0; rows >= inputs { // the scores are not wanted
			y = y.Deferring(longCells)
		}
		c, err := factor.Extract(y, rule)
		if err != nil {
			return blockFit{}, a.blame(n, b.segment, err)
		}
		return blockFit{vectors: c.Vectors, atBound: c.AtBound}, nil
	})
}

func (a *averaging) count(ctx context.Context) (map[int]vote, error) {
	return round[[]vote, vote]{
		part: func(b block) ([]vote, error) {
			fit, err := a.fitBlock(b, a.options.counting(a.plan.nodes[b.node]))
			if a.own[b] = fit; err != nil {
				return nil, err
			}
			return []vote{{fit.vectors.RawMatrix().Cols, fit.atBound, fit.passes}}, nil
		},
		merge: concat[vote], direct: true,
		conclude: func(node int, votes []vote) (vote, error) {
			slices.SortStableFunc(votes, func(a, b vote) int { return a.count - b.count })
			median, n := votes[len(votes)/2], a.plan.nodes[node]
			for segment := range n.owners {
				if rows := n.cuts[segment+1] - n.cuts[segment]; rows <= median.count && !median.passes {
					return median, a.blame(n, segment, &factor.TooShortError{Rows: rows, Needed: median.count + 1, Purpose: fmt.Sprint(median.count, " factors")})
				}
			}
			return median, nil
		},
	}.run(ctx, a.job, a.nodes)
}

// span merges the blocks' eigenvectors up a tree, and finds the space that they have most in common.
func (a *averaging) span(ctx context.Context, counts map[int]vote) (map[int]*mat.Dense, error) {
	return round[*mat.Dense, *mat.Dense]{
		part: func(b block) (_ *mat.Dense, err error) {
			fit, k := a.own[b], counts[b.node].count
			if delete(a.own, b); fit.vectors.RawMatrix().Cols < k {
				if fit, err = a.fitBlock(b, factor.Options{Rule: factor.Fixed(k)}); err != nil {
					return nil, err
				}
			}
			inputs, found := fit.vectors.Dims()
			return linalg.Transpose(linalg.Slice(fit.vectors, 0, inputs, 0, min(k, found))), nil
		},
		merge: func(parts []*mat.Dense) *mat.Dense { return factor.Merge(parts[0].RawMatrix().Cols, parts...) },
		conclude: func(node int, merged *mat.Dense) (*mat.Dense, error) {
			if counts[node].passes {
				return identity(merged.RawMatrix().Cols), nil
			}
			return factor.Span(merged, counts[node].count)
		},
	}.run(ctx, a.job, a.nodes)
}

// A projection sums up scores Z = Y·span.
type projection struct {
	scores  *mat.Dense // Z, or anything with the same cross-product
	crossed *mat.Dense // Y'Z
}

// plus adds more rows, in the memory of a few. p may be the zero value, and is used up.
func (p projection) plus(more projection) projection {
	k := more.scores.RawMatrix().Cols
	if p.scores == nil {
		return projection{factor.Merge(k, more.scores), more.crossed}
	}
	floats.Add(p.crossed.RawMatrix().Data, more.crossed.RawMatrix().Data)
	return projection{factor.Merge(k, p.scores, more.scores), p.crossed}
}

// rotate makes the whole-sample factors uncorrelated, and delivers them.
func (a *averaging) rotate(ctx context.Context, counts map[int]vote, spans map[int]*mat.Dense) error {
	onSpans, room := map[block]shelf.Matrix{}, a.newBriefShelf()
	rotations, err := round[projection, factor.Components]{
		part: func(b block) (sum projection, err error) {
			var shelved shelf.Matrix
			project := func(y linalg.Data) projection {
				scores := y.Mul(spans[b.node])
				return projection{scores, y.TransMul(scores)}
			}
			err = onScores(a.job, a.in, b, "projection", spans[b.node], project, func(first int, p projection) error {
				sum = sum.plus(p)
				return shelved.PutRows(room, p.scores, first, a.plan.rowsOf(b))
			})
			onSpans[b] = shelved
			return sum, err
		},
		merge: func(parts []projection) projection { return parts[0].plus(parts[1]) },
		conclude: func(node int, p projection) (factor.Components, error) {
			rows := a.plan.nodes[node].rows()
			c, err := factor.Rotate(spans[node], p.scores, rows)
			if counts[node].passes {
				c = passThrough(linalg.Data{Y: p.scores})
				floats.Scale(float64(p.scores.RawMatrix().Rows)/float64(rows), c.Values)
			} else if err != nil {
				return c, a.blame(a.plan.nodes[node], 0, err)
			}
			c.AtBound = counts[node].atBound
			turn := linalg.Data{Y: spans[node]}.TransMul(c.Vectors)
			s := a.in.finish(node, withoutScores(c))
			s.explained = unitColumns(linalg.Mul(p.crossed, turn), lengths(c.Values, rows)).Dense()
			a.park(node, s)
			return factor.Components{Values: c.Values, Vectors: turn}, nil
		},
	}.run(ctx, a.job, a.nodes)
	if err != nil {
		return err
	}
	return a.deliver(ctx, a.nodes, func(r rowRange) (piece offer, err error) {
		err = onSpans[r.block].WithRows(r.from, r.to, func(scores *mat.Dense) error {
			turn := rotations[r.node]
			if piece = a.piece(linalg.Mul(scores, turn.Vectors), turn.Values, spans[r.node].RawMatrix().Rows); a.plan.nodes[r.node].parent < 0 {
				return nil
			}
			return a.keepPiece(a.pieces, r, piece)
		})
		if r.to == a.plan.rowsOf(r.block) {
			delete(onSpans, r.block)
		}
		return piece, err
	})
}

// keepPiece is given the rows of a block's factors in order.
func (j *job) keepPiece(pieces map[block]heldOffer, r rowRange, piece offer) error {
	held := pieces[r.block]
	if r.from == 0 { // or it may be an earlier tree's
		held = heldOffer{sent: piece.sent}
	}
	err := held.factors.PutRows(j.shelf, piece.factors, r.from, j.plan.rowsOf(r.block))
	pieces[r.block] = held
	return err
}
