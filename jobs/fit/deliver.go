package fit

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
)

// deliver takes the factors of split nodes straight from their blocks to their holders' shelves, a band
// at a time. A rank is asked for the pieces of one block in order, and then for those of the next.
func (j *job) deliver(ctx context.Context, nodes []int, pieceOf func(rowRange) (offer, error)) error {
	var tree collective.Tree
	var about []rowRange
	for _, index := range nodes {
		first := len(tree)
		for _, r := range j.allRangesOf(index) {
			tree, about = append(tree, collective.Node{Owner: j.plan.nodes[index].owners[r.segment]}), append(about, r)
		}
		tree, about = underRoot(tree, first, j.plan.holder(index)), append(about, about[first])
	}
	var failed error
	j.loader.begin(j.loader.own)
	_, err := collective.Reduction[offer, float64]{
		Hold: func(at int, piece offer) (squares float64) {
			whole := j.delivered[about[at].node]
			whole.sent, failed = piece.sent, cmp.Or(failed, j.putRange(&whole.factors, about[at], piece.factors))
			j.delivered[about[at].node] = whole
			return piece.squares
		},
		Combine: func(at int, squares []float64) (offer, error) {
			if tree[at].Parent >= 0 {
				return pieceOf(about[at])
			}
			whole := j.delivered[about[at].node]
			for _, sum := range squares { // in the rows' order, not that of arrival
				whole.squares += sum
			}
			j.delivered[about[at].node] = whole
			return offer{}, failed
		},
		// Averaged pieces are ready, and would pile up unread. An exact one can keep its holder reading a block.
		Paced: j.plan.scheme == average,
	}.Run(ctx, j.comm, tree)
	return err
}

// underRoot adds a root on some rank, as the parent of the nodes from first on.
func underRoot(tree collective.Tree, first, owner int) collective.Tree {
	for i := first; i < len(tree); i++ {
		tree[i].Parent = len(tree)
	}
	return append(tree, collective.Node{Parent: -1, Owner: owner})
}

// piece turns some of a block's scores into their rows of the factors, in place, given its node's eigenvalues and number of inputs.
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
