package fit

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
)

// deliver takes the factors of split nodes straight from their blocks to their holders' shelves,
// so that no rank has more of them in memory than a segment's rows.
func (j *job) deliver(ctx context.Context, nodes []int, pieceOf func(block) (offer, error)) error {
	var tree collective.Tree
	var blocks []block
	for _, index := range nodes {
		owners := j.plan.nodes[index].owners
		holder := len(tree) + len(owners)
		for segment, owner := range owners {
			tree, blocks = append(tree, collective.Node{Parent: holder, Owner: owner}), append(blocks, block{index, segment})
		}
		tree, blocks = append(tree, collective.Node{Parent: -1, Owner: j.plan.holder(index)}), append(blocks, block{index, 0})
	}
	var failed error
	j.loader.begin(j.loader.own)
	_, err := collective.Reduction[offer, float64]{
		Hold: func(at int, piece offer) (squares float64) {
			b := blocks[at]
			whole := j.delivered[b.node]
			first, _ := j.plan.within(b)
			whole.sent, failed = piece.sent, cmp.Or(failed, whole.factors.PutRows(j.shelf, piece.factors, first, j.plan.nodes[b.node].rows()))
			j.delivered[b.node] = whole
			return piece.squares
		},
		Combine: func(at int, squares []float64) (offer, error) {
			if tree[at].Parent >= 0 {
				return pieceOf(blocks[at])
			}
			whole := j.delivered[blocks[at].node]
			for _, sum := range squares { // in the segments' order, not that of arrival
				whole.squares += sum
			}
			j.delivered[blocks[at].node] = whole
			return offer{}, failed
		},
	}.Run(ctx, j.comm, tree)
	return err
}

// piece turns a block's scores into its rows of the factors, in place, given its node's eigenvalues and number of inputs.
func (j *job) piece(scores *mat.Dense, values []float64, inputs int) offer {
	c := factor.Components{Values: values, Vectors: linalg.New(0, len(values)), Scores: scores}
	factors, _, _ := c.NormalizeInPlace(j.options.Normalize)
	return offer{factors: factors, sent: j.sentScale(inputs)}
}

// withoutScores is for the solution of a node whose factors are delivered.
func withoutScores(c factor.Components) factor.Components {
	c.Vectors, c.Scores = linalg.Stack(len(c.Values), c.Vectors), linalg.New(0, len(c.Values))
	return c
}
