package fit

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/checkpoint"
	"github.com/factortree/factortree/jobs/internal/shelf"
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
	offers map[block][]heldOffer
}

// collectPieces brings each block of some nodes its input. A rank's own pieces stay where they are.
func (j *job) collectPieces(ctx context.Context, nodes []int) (upperBlocks, error) {
	var tree collective.Tree
	var blocks []block
	for _, index := range nodes {
		n := j.plan.nodes[index]
		for segment, owner := range n.owners {
			parent := len(tree) + len(n.children)
			for _, child := range n.children {
				tree, blocks = append(tree, collective.Node{Parent: parent, Owner: j.plan.nodes[child].owners[segment]}), append(blocks, block{child, segment})
			}
			tree, blocks = append(tree, collective.Node{Parent: -1, Owner: owner}), append(blocks, block{index, segment})
		}
	}
	in := upperBlocks{j, map[block][]heldOffer{}}
	_, err := collective.Reduction[offer, heldOffer]{
		Hold: func(at int, o offer) heldOffer {
			if tree[at].Owner == j.comm.Rank() {
				return j.pieces[blocks[at]]
			}
			return heldOffer{factors: shelf.PutMatrix(j.shelf, o.factors), sent: o.sent}
		},
		Combine: func(at int, offers []heldOffer) (o offer, err error) {
			if parent := tree[at].Parent; parent < 0 {
				in.offers[blocks[at]] = offers
			} else if piece := j.pieces[blocks[at]]; tree[parent].Owner != j.comm.Rank() {
				o.sent = piece.sent
				o.factors, err = piece.factors.Get()
			}
			return o, err
		},
		Paced: true,
	}.Run(ctx, j.comm, tree)
	return in, err
}

func (u upperBlocks) with(b block, use func(linalg.Data, bool) error) error {
	defer u.clock.Time("tree")()
	from, to := u.plan.span(b)
	return withOffers(to-from, u.offers[b], use)
}

func (u upperBlocks) means(b block, _ linalg.Data) (all []float64, err error) {
	for i := 0; i < len(u.offers[b]) && err == nil; i++ {
		err = u.offers[b][i].factors.With(func(factors *mat.Dense) error {
			means, _ := linalg.Moments(factors)
			all = append(all, means...)
			return nil
		})
	}
	return all, err
}

func (upperBlocks) identify(block, string, any) (*checkpoint.Store, checkpoint.Key) { return nil, nil }

func (u upperBlocks) finish(_ int, c factor.Components) *solution { return u.solution(c) }
