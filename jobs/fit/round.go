package fit

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/checkpoint"
	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
)

// A round is one exchange among the blocks of nodes that are split over segments:
// each block gives a part, the parts are merged towards the node's owner, and its
// conclusion goes back to the blocks' owners.
type round[Part, Conclusion any] struct {
	part     func(b block) (Part, error)
	merge    func(parts []Part) Part
	conclude func(node int, merged Part) (Conclusion, error)
	direct   bool // merging shrinks nothing, so parts go straight to the owner, not up a binary tree

	bytes func(Part) int // if not nil, large parts wait for their siblings in files
}

// run returns the conclusions of the nodes in which this rank has a block.
func (r round[Part, Conclusion]) run(ctx context.Context, j *job, nodes []int) (map[int]Conclusion, error) {
	var tree collective.Tree
	var covers []block // each tree node's first block
	var fanIn []int
	var join func(node, first, end int) int
	join = func(node, first, end int) int {
		var children []int
		for at, step := first, (end-first+1)/2; end-first > 1 && at < end; at += step {
			if r.direct {
				step = 1
			}
			children = append(children, join(node, at, min(at+step, end)))
		}
		for _, child := range children {
			tree[child].Parent = len(tree)
		}
		tree = append(tree, collective.Node{Parent: -1, Owner: j.plan.nodes[node].owners[first]})
		covers, fanIn = append(covers, block{node, first}), append(fanIn, len(children))
		return len(tree) - 1
	}
	for _, node := range nodes {
		join(node, 0, len(j.plan.nodes[node].owners))
	}
	j.loader.begin(j.loader.own)
	concluded, missing, aside := map[int]Conclusion{}, slices.Clone(fanIn), j.newAside()
	_, err := collective.Reduction[Part, waiting[Part]]{
		Hold: func(at int, part Part) waiting[Part] {
			parent := tree[at].Parent
			if missing[parent]--; missing[parent] == 0 || r.bytes == nil {
				return shelf.SetAside(nil, part, 0)
			}
			return shelf.SetAside(aside, part, r.bytes(part))
		},
		Combine: func(at int, parts []waiting[Part]) (Part, error) {
			merged, err := r.combine(covers[at], parts)
			if err == nil && tree[at].Parent < 0 {
				concluded[at], err = r.conclude(covers[at].node, merged)
				return *new(Part), err
			}
			return merged, err
		},
	}.Run(ctx, j.comm, tree)
	if err != nil {
		return nil, err
	}
	conclusions := map[int]Conclusion{}
	return conclusions, collective.Spread(ctx, j.comm, tree, concluded, func(at int, c Conclusion) ([]Conclusion, error) {
		conclusions[covers[at].node] = c
		return slices.Repeat([]Conclusion{c}, fanIn[at]), nil
	})
}

// A waiting part is fetched by calling it.
type waiting[Part any] func() (Part, error)

// combine merges the children's parts, or makes a block's if there are none.
func (r round[Part, Conclusion]) combine(b block, children []waiting[Part]) (merged Part, err error) {
	if len(children) == 0 {
		return r.part(b)
	}
	parts := make([]Part, len(children))
	for i, take := range children {
		if parts[i], err = take(); err != nil {
			return merged, err
		}
	}
	clear(children) // or they would stay in memory during the conclusion
	return r.merge(parts), nil
}

func concat[T any](parts [][]T) []T { return slices.Concat(parts...) }

// A blockInput gives the prepared input of nodes' blocks.
type blockInput interface {
	with(b block, use func(y linalg.Data, passes bool) error) error
	means(b block, y linalg.Data) ([]float64, error) // of y before its shift and scale
	// identify returns where a step's outcome for a block may be saved; nil for nowhere.
	identify(b block, step string, told any) (*checkpoint.Store, checkpoint.Key)
	finish(node int, c factor.Components) *solution
}

// onBlock returns a step's outcome for a block, from the checkpoint if it is there.
// told must cover whatever else the step depends on.
func onBlock[T any](in blockInput, b block, step string, told any, compute func(y linalg.Data, passes bool) (T, error)) (T, error) {
	store, key := in.identify(b, step, told)
	return checkpoint.Do(store, key, func() (outcome T, err error) {
		err = in.with(b, func(y linalg.Data, passes bool) (err error) {
			outcome, err = compute(y, passes)
			return err
		})
		return outcome, err
	})
}

// onScores is onBlock for a step that makes the block's scores on some vectors. It gives use the outcome with its first row.
// Long scores are made a band at a time, and are not saved.
func onScores[T any](j *job, in blockInput, b block, step string, vectors *mat.Dense, compute func(y linalg.Data) T, use func(first int, outcome T) error) error {
	inputs, k := vectors.Dims()
	if j.plan.rowsOf(b)*k <= longCells {
		outcome, err := onBlock(in, b, step, vectors.RawMatrix(), func(y linalg.Data, _ bool) (T, error) { return compute(y), nil })
		if err != nil {
			return err
		}
		return use(0, outcome)
	}
	return in.with(b, func(y linalg.Data, _ bool) error {
		for _, r := range j.rangesOf(b) {
			if err := use(r.from, compute(y.Slice(r.from, r.to, 0, inputs))); err != nil {
				return err
			}
		}
		return nil
	})
}
