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

// A letter without values is a receipt.
type letter[T any] struct {
	values       []addressed[T]
	wantsReceipt bool
}

// receiptBytes, from all ranks together, are what one receipt to each answers for.
const receiptBytes = 2 << 20

// batches gathers the values for each rank into messages of up to a chunk, since
// a small message costs almost as much as that.
type batches[T any] struct {
	comm *Comm
	tag  int
	held map[int]batch[T] // by rank
	sent func(T)          // is given each value that has been copied into a message

	paced    bool
	unasked  int // bytes sent since a receipt was last asked for
	receipts int // yet to come
}

type batch[T any] struct {
	values []addressed[T]
	bytes  int
}

func newBatches[T any](c *Comm, sent func(T), paced bool) *batches[T] {
	return &batches[T]{comm: c, tag: c.nextTag(), held: map[int]batch[T]{}, sent: sent, paced: paced}
}

// add holds a value for a rank, unless it is the last for now or another like it would not fit.
func (b *batches[T]) add(ctx context.Context, to int, v addressed[T], last bool) error {
	size := wire.Size(&v) + 16 // with room for padding
	held := batch[T]{append(b.held[to].values, v), b.held[to].bytes + size}
	if !last && held.bytes+size < maxChunk {
		b.held[to] = held
		return nil
	}
	delete(b.held, to)
	l := letter[T]{values: held.values}
	if b.unasked += held.bytes; b.paced && b.unasked*(b.comm.size-1) >= receiptBytes {
		l.wantsReceipt, b.unasked, b.receipts = true, 0, b.receipts+1
	}
	b.comm.awaitBacklog(ctx, maxBacklog)
	send := sendValue[letter[T]]
	if held.bytes > maxCarried {
		send = sendInParts
	}
	if err := send(ctx, b.comm, to, b.tag, l); err != nil {
		return err
	}
	for _, v := range held.values {
		b.sent(v.value)
	}
	return nil
}

// receive returns no values if what came was a receipt.
func (b *batches[T]) receive(ctx context.Context) ([]addressed[T], error) {
	l, sender, err := recvValue[letter[T]](ctx, b.comm, AnyRank, b.tag)
	switch {
	case err != nil:
	case l.wantsReceipt:
		err = sendValue(ctx, b.comm, sender, b.tag, letter[T]{})
	case len(l.values) == 0:
		b.receipts--
	}
	return l.values, err
}
