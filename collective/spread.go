package collective

import (
	"context"
	"fmt"
)

// Spread is Reduce in reverse. Starting from the values of the roots that this
// rank owns, it visits every node on its owner; visit returns one value per child.
func Spread[T any](ctx context.Context, c *Comm, tree Tree, roots map[int]T, visit func(node int, v T) ([]T, error)) error {
	return SpreadEach(ctx, c, tree, roots, func(node int, v T, children int) (func(int) (T, error), error) {
		values, err := visit(node, v)
		if err == nil && len(values) != children {
			err = fmt.Errorf("tree node %d has %d children but gave %d values", node, children, len(values))
		}
		return func(child int) (T, error) { return values[child], nil }, err
	})
}

// SpreadEach is Spread for values that are too large to hold all at once. visit is told how many children the node has, and returns
// a function that makes the value for each, by its place among them. A value is sent or visited before the next is made.
func SpreadEach[T any](ctx context.Context, c *Comm, tree Tree, roots map[int]T, visit func(node int, v T, children int) (func(child int) (T, error), error)) error {
	children, err := tree.layout(c.size)
	if err != nil {
		return err
	}
	s, remote := spreader[T]{tree, children, newBatches(c, func(T) {}, false), visit}, 0
	for i := 0; i < len(tree) && err == nil; i++ {
		if node := tree[i]; node.Owner == c.rank && node.Parent < 0 {
			err = s.descend(ctx, addressed[T]{i, roots[i]})
		} else if node.Owner == c.rank && tree[node.Parent].Owner != c.rank {
			remote++
		}
	}
	for err == nil && remote > 0 {
		var batch []addressed[T]
		batch, err = s.mail.receive(ctx)
		for i := 0; i < len(batch) && err == nil; i++ {
			err = s.descend(ctx, batch[i])
		}
		remote -= len(batch)
	}
	return err
}

// A spreader is one rank's part in SpreadEach.
type spreader[T any] struct {
	tree     Tree
	children map[int][]int
	mail     *batches[T]
	visit    func(node int, v T, children int) (func(child int) (T, error), error)
}

// descend visits a node and all that this rank can reach below it. It serves other ranks first, since they are waiting.
func (s spreader[T]) descend(ctx context.Context, at addressed[T]) error {
	children, self := s.children[at.node], s.tree[at.node].Owner
	valueOf, err := s.visit(at.node, at.value, len(children))
	last := map[int]int{} // child, by owner
	for _, child := range children {
		last[s.tree[child].Owner] = child
	}
	for _, own := range []bool{false, true} {
		for i := 0; i < len(children) && err == nil; i++ {
			next, owner := addressed[T]{node: children[i]}, s.tree[children[i]].Owner
			if (owner == self) != own {
				continue
			}
			if next.value, err = valueOf(i); err == nil && own {
				err = s.descend(ctx, next)
			} else if err == nil {
				err = s.mail.add(ctx, owner, next, next.node == last[owner])
			}
		}
	}
	return err
}
