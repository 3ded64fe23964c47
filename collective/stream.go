package collective

import (
	"context"
	"fmt"
)

// A Stream carries values between any two ranks, apart from all other messages, and may be used in the midst of a collective.
// Those from one rank arrive in order.
type Stream[T any] struct {
	comm *Comm
	tag  int
}

// NewStream counts as a collective: every rank must call it in its turn. It sends nothing.
func NewStream[T any](c *Comm) Stream[T] { return Stream[T]{c, c.nextTag()} }

// Send copies v. It waits while megabytes have yet to leave this rank, but never for a call of Recv.
func (s Stream[T]) Send(ctx context.Context, to int, v T) error {
	s.comm.awaitBacklog(ctx, maxBacklog)
	return sendValue(ctx, s.comm, to, s.tag, v)
}

// Recv waits for the next value from a rank.
func (s Stream[T]) Recv(ctx context.Context, from int) (v T, err error) {
	if from < 0 || from >= s.comm.size {
		return v, fmt.Errorf("there is no rank %d among %d", from, s.comm.size)
	}
	v, _, err = recvValue[T](ctx, s.comm, from, s.tag)
	return v, err
}
