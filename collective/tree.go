package collective

import (
	"context"
	"fmt"
)

// A Tree is a forest whose nodes are spread over the ranks. Children come before
// their parent, and their order is that of their indexes.
type Tree []Node

// A Node of a Tree.
type Node struct {
	Parent int // its index, or -1 for a root
	Owner  int // the rank that computes this node
}

// layout returns the children of the nodes that have any, in order.
func (t Tree) layout(ranks int) (children map[int][]int, err error) {
	children = map[int][]int{}
	for i, node := range t {
		if node.Owner < 0 || node.Owner >= ranks || node.Parent != -1 && (node.Parent <= i || node.Parent >= len(t)) {
			return nil, fmt.Errorf("tree node %d has parent %d and owner %d, among %d nodes and %d ranks", i, node.Parent, node.Owner, len(t), ranks)
		}
		if node.Parent >= 0 {
			children[node.Parent] = append(children[node.Parent], i)
		}
	}
	return children, nil
}

// Spread is Reduce in reverse. Starting from the values of the roots that this
// rank owns, it visits every node on its owner; visit returns one value per child.
func Spread[T any](ctx context.Context, c *Comm, tree Tree, roots map[int]T, visit func(node int, v T) ([]T, error)) error {
	children, err := tree.layout(c.size)
	if err != nil {
		return err
	}
	mail, remote := newBatches(c, func(T) {}, false), 0
	var ready []addressed[T]
	for i, node := range tree {
		if node.Owner == c.rank && node.Parent < 0 {
			ready = append(ready, addressed[T]{i, roots[i]})
		} else if node.Owner == c.rank && tree[node.Parent].Owner != c.rank {
			remote++
		}
	}
	for len(ready) > 0 || remote > 0 {
		if len(ready) == 0 {
			if ready, err = mail.receive(ctx); err != nil {
				return err
			}
			remote -= len(ready)
		}
		next := ready[0]
		ready = ready[1:]
		values, err := visit(next.node, next.value)
		if err != nil {
			return err
		}
		if len(values) != len(children[next.node]) {
			return fmt.Errorf("tree node %d has %d children but gave %d values", next.node, len(children[next.node]), len(values))
		}
		last := map[int]int{} // child, by owner
		for _, child := range children[next.node] {
			last[tree[child].Owner] = child
		}
		for i, child := range children[next.node] {
			if m, owner := (addressed[T]{child, values[i]}), tree[child].Owner; owner == c.rank {
				ready = append(ready, m)
			} else if err := mail.add(ctx, owner, m, child == last[owner]); err != nil {
				return err
			}
		}
	}
	return nil
}
