package collective

import (
	"context"
	"fmt"

	"github.com/factortree/factortree/collective/internal/wire"
)

const (
	maxSpare   = 4 << 20 // the largest buffer that is kept for the next message
	maxBacklog = 2 << 20 // bytes on their way, beyond which a tree's next message waits
	maxCarried = 8 << 20 // and beyond which its next node does, since that may need their memory
)

// nextTag keeps one collective's messages apart from every other's.
func (c *Comm) nextTag() int {
	c.collectives++
	return partTag - c.collectives
}

func sendValue[T any](ctx context.Context, c *Comm, to, tag int, v T) error {
	data, err := wire.Append(c.spareBuffer(), &v)
	if err != nil {
		return err
	}
	return c.sendEncoded(ctx, to, tag, data)
}

func (c *Comm) spareBuffer() (spare []byte) {
	select {
	case spare = <-c.spare:
	default:
	}
	return spare
}

// sendEncoded takes over data's memory.
func (c *Comm) sendEncoded(ctx context.Context, to, tag int, data []byte) error {
	if to == c.rank { // it never leaves, and its memory passes to the receiver
		return c.send(ctx, to, tag, data, func() {})
	}
	c.backlog.Add(int64(len(data)))
	return c.send(ctx, to, tag, data, func() {
		if size := int64(len(data)); c.backlog.Add(-size)+size > maxBacklog {
			select {
			case c.drained <- struct{}{}:
			default:
			}
		}
		if cap(data) <= maxSpare {
			select {
			case c.spare <- data[:0]:
			default:
			}
		}
	})
}

// awaitBacklog keeps a rank from making messages faster than they leave. It cannot
// deadlock, since they are taken in whatever the receiver is doing.
func (c *Comm) awaitBacklog(ctx context.Context, most int64) {
	for c.backlog.Load() > most && c.interrupted(ctx) == nil {
		select {
		case <-c.drained:
		case <-ctx.Done():
		case <-c.alive.Done():
		}
	}
}

func recvValue[T any](ctx context.Context, c *Comm, from, tag int) (v T, sender int, err error) {
	data, sender, err := c.recv(ctx, from, tag)
	if err != nil {
		return v, sender, err
	}
	v, err = Decode[T](data)
	return v, sender, err
}

// Barrier returns once every rank has called it. It takes 2·log n steps.
func (c *Comm) Barrier(ctx context.Context) error {
	_, err := AllReduce(ctx, c, true, func(bool, bool) bool { return true })
	return err
}

// Broadcast returns the root's v on every rank, down a binomial tree in log n steps.
func Broadcast[T any](ctx context.Context, c *Comm, root int, v T) (T, error) {
	if root < 0 || root >= c.size {
		return v, fmt.Errorf("there is no rank %d among %d", root, c.size)
	}
	tag, place, reach := c.nextTag(), (c.rank-root+c.size)%c.size, 1
	for reach < c.size && place&reach == 0 {
		reach *= 2
	}
	var data []byte
	var err error
	if place != 0 {
		data, _, err = c.recv(ctx, (place-reach+root)%c.size, tag)
	} else if c.size > 1 {
		data, err = Encode(v)
	}
	for reach /= 2; reach > 0 && err == nil; reach /= 2 {
		if place+reach < c.size {
			err = c.send(ctx, (place+reach+root)%c.size, tag, data, func() {})
		}
	}
	if err != nil || place == 0 {
		return v, err
	}
	if place%2 == 0 { // the bytes may still be on their way to others, and the value would share them
		data = append([]byte(nil), data...)
	}
	return Decode[T](data)
}

// Gather returns every rank's v, in rank order, on the root, and nil elsewhere.
// Each is sent straight to the root, since forwarding would only copy it.
func Gather[T any](ctx context.Context, c *Comm, root int, v T) ([]T, error) {
	tag := c.nextTag()
	if c.rank != root {
		return nil, sendValue(ctx, c, root, tag, v)
	}
	return collect(ctx, c, tag, v)
}

// collect receives one value from each other rank.
func collect[T any](ctx context.Context, c *Comm, tag int, own T) ([]T, error) {
	all := make([]T, c.size)
	all[c.rank] = own
	for range c.size - 1 {
		v, sender, err := recvValue[T](ctx, c, AnyRank, tag)
		if err != nil {
			return nil, err
		}
		all[sender] = v
	}
	return all, nil
}

// AllGather returns every rank's v, in rank order, on every rank.
func AllGather[T any](ctx context.Context, c *Comm, v T) ([]T, error) {
	all, err := Gather(ctx, c, 0, v)
	if err != nil {
		return nil, err
	}
	return Broadcast(ctx, c, 0, all)
}

// AllToAll sends out[r] to each rank r, and returns what each sent to this one.
func AllToAll[T any](ctx context.Context, c *Comm, out []T) ([]T, error) {
	if len(out) != c.size {
		return nil, fmt.Errorf("all-to-all needs one value for each of %d ranks, not %d", c.size, len(out))
	}
	tag := c.nextTag()
	for step := 1; step < c.size; step++ { // staggered, so that the ranks do not all start on one
		to := (c.rank + step) % c.size
		if err := sendValue(ctx, c, to, tag, out[to]); err != nil {
			return nil, err
		}
	}
	return collect(ctx, c, tag, out[c.rank])
}

// AllReduce combines the ranks' values up a binomial tree and broadcasts the
// outcome. Lower ranks are always on the left, and the grouping depends only on
// the number of ranks.
func AllReduce[T any](ctx context.Context, c *Comm, v T, combine func(left, right T) T) (T, error) {
	tag := c.nextTag()
	for reach := 1; reach < c.size; reach *= 2 {
		if c.rank&reach != 0 {
			if err := sendValue(ctx, c, c.rank-reach, tag, v); err != nil {
				return v, err
			}
			break
		}
		if c.rank+reach < c.size {
			right, _, err := recvValue[T](ctx, c, c.rank+reach, tag)
			if err != nil {
				return v, err
			}
			v = combine(v, right)
		}
	}
	return Broadcast(ctx, c, 0, v)
}
