package fit

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/checkpoint"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
)

// averageUpperNodes repeats the average scheme at every height above the groups.
func (j *job) averageUpperNodes(ctx context.Context) error {
	for height := 1; height <= j.plan.nodes[len(j.plan.nodes)-1].height; height++ {
		var nodes []int
		for i, n := range j.plan.nodes {
			if n.height == height {
				nodes = append(nodes, i)
			}
		}
		for _, wave := range j.waves(nodes) {
			in, err := j.collectPieces(ctx, wave)
			if err == nil {
				err = j.averageNodes(ctx, wave, in)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// upperBlocks is the input of blocks above the groups: their children's factors in their rows.
type upperBlocks struct {
	*job
	received map[block]heldOffer // the children's pieces that were on other ranks
}

// collectPieces brings each block of some nodes its input. A rank's own pieces stay where they are.
func (j *job) collectPieces(ctx context.Context, nodes []int) (upperBlocks, error) {
	var tree collective.Tree
	var about []rowRange
	for _, index := range nodes {
		n := j.plan.nodes[index]
		for segment, owner := range n.owners {
			first := len(tree)
			for _, child := range n.children {
				for _, r := range j.rangesOf(block{child, segment}) {
					if from := j.plan.nodes[child].owners[segment]; from != owner {
						tree, about = append(tree, collective.Node{Owner: from}), append(about, r)
					}
				}
			}
			tree, about = underRoot(tree, first, owner), append(about, rowRange{})
		}
	}
	in := upperBlocks{j, map[block]heldOffer{}}
	var failed error
	_, err := collective.Reduction[offer, struct{}]{
		Hold: func(at int, piece offer) (held struct{}) {
			failed = cmp.Or(failed, j.keepPiece(in.received, about[at], piece))
			return held
		},
		Combine: func(at int, _ []struct{}) (o offer, err error) {
			if tree[at].Parent < 0 {
				return o, failed
			}
			piece := j.pieces[about[at].block]
			o.sent = piece.sent
			o.factors, err = piece.factors.GetRows(about[at].from, about[at].to)
			return o, err
		},
		Paced: true,
	}.Run(ctx, j.comm, tree)
	return in, err
}

// offerTo returns a child's piece of a block's input.
func (u upperBlocks) offerTo(b block, child int) heldOffer {
	if piece, found := u.received[block{child, b.segment}]; found {
		return piece
	}
	return u.pieces[block{child, b.segment}]
}

func (u upperBlocks) with(b block, use func(linalg.Data, bool) error) error {
	defer u.clock.Time("tree")()
	children := u.plan.nodes[b.node].children
	offers := make([]heldOffer, len(children))
	for i, child := range children {
		offers[i] = u.offerTo(b, child)
	}
	return withOffers(u.plan.rowsOf(b), offers, use)
}

func (u upperBlocks) means(b block, _ linalg.Data) (all []float64, err error) {
	for _, child := range u.plan.nodes[b.node].children {
		piece := u.offerTo(b, child).factors
		whole := make([]float64, piece.Cols)
		for _, r := range u.rangesOf(block{child, b.segment}) {
			err = cmp.Or(err, piece.WithRows(r.from, r.to, func(factors *mat.Dense) error {
				means, _ := linalg.Moments(factors)
				floats.AddScaled(whole, float64(r.to-r.from)/float64(piece.Rows), means)
				return nil
			}))
		}
		all = append(all, whole...)
	}
	return all, err
}

func (upperBlocks) identify(block, string, any) (*checkpoint.Store, checkpoint.Key) { return nil, nil }

func (u upperBlocks) finish(_ int, c factor.Components) *solution { return u.solution(c) }
