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

// layout returns each node's children and its place among its parent's.
func (t Tree) layout(ranks int) (children [][]int, place []int, err error) {
	children, place = make([][]int, len(t)), make([]int, len(t))
	for i, node := range t {
		if node.Owner < 0 || node.Owner >= ranks || node.Parent != -1 && (node.Parent <= i || node.Parent >= len(t)) {
			return nil, nil, fmt.Errorf("tree node %d has parent %d and owner %d, among %d nodes and %d ranks", i, node.Parent, node.Owner, len(t), ranks)
		}
		if node.Parent >= 0 {
			place[i] = len(children[node.Parent])
			children[node.Parent] = append(children[node.Parent], i)
		}
	}
	return children, place, nil
}

// Reduce computes every node on its owner, from the values of its children, and
// returns the values of the roots that this rank owns. A leaf is given no
// children. A rank takes its leaves in order, and any other node as soon as it
// can, so it holds few values at once. Neither the owners nor the order of
// arrival affects what combine is given.
//
// If T has a method Sent(), that is called on a value once it has been copied for another rank.
func Reduce[T any](ctx context.Context, c *Comm, tree Tree, combine func(node int, children []T) (T, error)) (map[int]T, error) {
	return Reduction[T, T]{Hold: func(_ int, v T) T { return v }, Combine: combine}.Run(ctx, c, tree)
}

// A Reduction is Reduce with more say in what happens while a parent waits for its children.
type Reduction[T, Held any] struct {
	// Hold is given a value on its parent's owner as soon as it is there, and returns what to keep of it.
	Hold    func(node int, v T) Held
	Combine func(node int, children []Held) (T, error)

	// Idle, if not nil, is called when the rank would otherwise wait. It should do a little
	// work, and report whether it found any.
	Idle func() (worked bool)

	// Paced makes a rank wait with its next leaf while megabytes that it has sent lie unread. That
	// bounds the receiver's memory, but stalls the sender for as long as the receiver's Combine takes.
	Paced bool
}

// Run is as Reduce.
func (r Reduction[T, Held]) Run(ctx context.Context, c *Comm, tree Tree) (map[int]T, error) {
	children, place, err := tree.layout(c.size)
	if err != nil {
		return nil, err
	}
	mail, roots := newBatches(c, tellSent[T], r.Paced), map[int]T{}
	inputs, missing, remote := map[int][]Held{}, map[int]int{}, 0 // missing: a node's children that this rank has yet to settle
	for i, node := range tree {
		if node.Parent >= 0 && node.Owner != c.rank && tree[node.Parent].Owner == c.rank {
			remote++
		}
		if node.Owner == c.rank {
			missing[node.Parent]++
		}
		if node.Owner == c.rank && len(children[i]) > 0 {
			inputs[i], missing[i] = make([]Held, len(children[i])), len(children[i])
		}
	}
	var compute func(node int) error
	settle := func(node int, v T) error {
		parent := tree[node].Parent
		if parent < 0 {
			roots[node] = v
			return nil
		}
		missing[parent]--
		if owner := tree[parent].Owner; owner != c.rank {
			return mail.add(ctx, owner, addressed[T]{node, v}, missing[parent] == 0)
		}
		if inputs[parent][place[node]] = r.Hold(node, v); missing[parent] > 0 {
			return nil
		}
		return compute(parent)
	}
	compute = func(node int) error {
		if err := c.interrupted(ctx); err != nil {
			return err
		}
		v, err := r.Combine(node, inputs[node])
		if delete(inputs, node); err != nil {
			return err
		}
		return settle(node, v)
	}
	receive := func() error {
		batch, err := mail.receive(ctx)
		for i := 0; i < len(batch) && err == nil; i++ {
			err = settle(batch[i].node, batch[i].value)
		}
		remote -= len(batch)
		return err
	}
	for i := 0; i < len(tree) && err == nil; i++ {
		if tree[i].Owner == c.rank && len(children[i]) == 0 {
			for err = compute(i); err == nil && (c.waiting(mail.tag) || mail.receipts > 1); {
				err = receive()
			}
		}
	}
	for err == nil && remote+mail.receipts > 0 {
		if r.Idle == nil || c.waiting(mail.tag) || c.interrupted(ctx) != nil || !r.Idle() {
			err = receive()
		}
	}
	return roots, err
}

func tellSent[T any](v T) {
	if value, ok := any(v).(interface{ Sent() }); ok {
		value.Sent()
	}
}

// Spread is Reduce in reverse. Starting from the values of the roots that this
// rank owns, it visits every node on its owner; visit returns one value per child.
func Spread[T any](ctx context.Context, c *Comm, tree Tree, roots map[int]T, visit func(node int, v T) ([]T, error)) error {
	children, _, err := tree.layout(c.size)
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
