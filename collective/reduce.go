package collective

import (
	"context"
	"slices"
)

// Reduce computes every node on its owner, from the values of its children, and
// returns the values of the roots that this rank owns. A leaf is given no
// children. A rank takes its leaves in order, and any other node as soon as it
// can, so it holds few values at once. It lets a value of many megabytes leave before it goes
// on. Neither the owners nor the order of arrival affects what combine is given.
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
	// spares the receiver a temporary file, but stalls the sender for as long as the receiver's Combine takes.
	Paced bool
}

// Run is as Reduce.
func (r Reduction[T, Held]) Run(ctx context.Context, c *Comm, tree Tree) (map[int]T, error) {
	children, err := tree.layout(c.size)
	if err != nil {
		return nil, err
	}
	s := &reducer[T, Held]{Reduction: r, comm: c, tree: tree, children: children, mail: newBatches(c, tellSent[T], r.Paced),
		inputs: map[int][]Held{}, missing: map[int]int{}, roots: map[int]T{}}
	for i, node := range tree {
		if node.Owner == c.rank {
			s.missing[node.Parent]++
		} else if node.Parent >= 0 && tree[node.Parent].Owner == c.rank {
			s.remote++
		}
		if count := len(children[i]); node.Owner == c.rank && count > 0 {
			s.missing[i] = count
		}
	}
	for i := 0; i < len(tree) && err == nil; i++ {
		if tree[i].Owner == c.rank && len(children[i]) == 0 {
			for err = s.compute(ctx, i); err == nil && (len(s.ready) > 0 || c.waiting(s.mail.tag) || s.mail.receipts > 1); {
				err = s.advance(ctx)
			}
		}
	}
	for err == nil && len(s.ready)+s.remote+s.mail.receipts > 0 {
		if len(s.ready) > 0 || r.Idle == nil || c.waiting(s.mail.tag) || c.interrupted(ctx) != nil || !r.Idle() {
			err = s.advance(ctx)
		}
	}
	return s.roots, err
}

// A reducer is one rank's part in a Reduction.
type reducer[T, Held any] struct {
	Reduction[T, Held]
	comm     *Comm
	tree     Tree
	children map[int][]int

	mail    *batches[T]
	inputs  map[int][]Held
	missing map[int]int // a node's children that this rank has yet to hold or send
	ready   []int       // nodes that miss none
	remote  int         // values yet to come from other ranks
	roots   map[int]T
}

// advance computes a node that is ready, or else waits for a message.
func (s *reducer[T, Held]) advance(ctx context.Context) error {
	if len(s.ready) == 0 {
		return s.receive(ctx)
	}
	node := s.ready[0]
	s.ready = s.ready[1:]
	return s.compute(ctx, node)
}

func (s *reducer[T, Held]) compute(ctx context.Context, node int) error {
	s.comm.awaitBacklog(ctx, maxCarried)
	if err := s.comm.interrupted(ctx); err != nil {
		return err
	}
	v, err := s.Combine(node, s.inputs[node])
	delete(s.inputs, node)
	switch parent := s.tree[node].Parent; {
	case err != nil:
		return err
	case parent < 0:
		s.roots[node] = v
	case s.tree[parent].Owner == s.comm.rank:
		s.hold(node, v)
	default:
		s.missing[parent]--
		return s.mail.add(ctx, s.tree[parent].Owner, addressed[T]{node, v}, s.missing[parent] == 0)
	}
	return nil
}

func (s *reducer[T, Held]) hold(node int, v T) {
	parent := s.tree[node].Parent
	if s.inputs[parent] == nil {
		s.inputs[parent] = make([]Held, len(s.children[parent]))
	}
	place, _ := slices.BinarySearch(s.children[parent], node)
	s.inputs[parent][place] = s.Hold(node, v)
	if s.missing[parent]--; s.missing[parent] == 0 {
		s.ready = append(s.ready, parent)
	}
}

func (s *reducer[T, Held]) receive(ctx context.Context) error {
	batch, err := s.mail.receive(ctx)
	for i := 0; i < len(batch) && err == nil; i++ {
		s.hold(batch[i].node, batch[i].value)
	}
	s.remote -= len(batch)
	return err
}

func tellSent[T any](v T) {
	if value, ok := any(v).(interface{ Sent() }); ok {
		value.Sent()
	}
}
