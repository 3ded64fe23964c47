package collective

import (
	"context"

	"github.com/factortree/factortree/collective/internal/wire"
)

// addressed is a tree node's value.
type addressed[T any] struct {
	node  int
	value T
}

// batches gathers the values for each rank into messages of up to a chunk, since
// a small message costs almost as much as that.
type batches[T any] struct {
	comm *Comm
	tag  int
	held map[int]batch[T] // by rank
	sent func(T)          // is given each value that has been copied into a message
}

type batch[T any] struct {
	values []addressed[T]
	bytes  int
}

func newBatches[T any](c *Comm, sent func(T)) batches[T] {
	return batches[T]{c, c.nextTag(), map[int]batch[T]{}, sent}
}

// add holds a value for a rank, unless it is the last for now or another like it would not fit.
func (b batches[T]) add(ctx context.Context, to int, v addressed[T], last bool) error {
	size := wire.Size(&v) + 16 // with room for padding
	held := batch[T]{append(b.held[to].values, v), b.held[to].bytes + size}
	if !last && held.bytes+size < maxChunk {
		b.held[to] = held
		return nil
	}
	delete(b.held, to)
	b.comm.awaitBacklog(ctx)
	if err := sendValue(ctx, b.comm, to, b.tag, held.values); err != nil {
		return err
	}
	for _, v := range held.values {
		b.sent(v.value)
	}
	return nil
}

func (b batches[T]) receive(ctx context.Context) ([]addressed[T], error) {
	values, _, err := recvValue[[]addressed[T]](ctx, b.comm, AnyRank, b.tag)
	return values, err
}
