package collective

import (
	"context"

	"github.com/factortree/factortree/collective/internal/wire"
)

const (
	partBytes = 2 << 20

	// partTag marks bytes that go before those of the sender's next message in a collective.
	partTag = -1
)

// sendInParts is sendValue for a value too large to hold twice. It returns with at most three parts on their way.
func sendInParts[T any](ctx context.Context, c *Comm, to, tag int, v T) error {
	w := &partWriter{part: c.spareBuffer(), send: func(part []byte) error {
		c.awaitBacklog(ctx, maxBacklog+partBytes)
		return c.sendEncoded(ctx, to, partTag, part)
	}, next: c.spareBuffer}
	if _, err := wire.Write(w, &v); err != nil {
		return err
	}
	return c.sendEncoded(ctx, to, tag, w.part)
}

// A partWriter sends all but the last part of what it is given.
type partWriter struct {
	part []byte
	send func(part []byte) error
	next func() []byte
}

func (w *partWriter) Write(data []byte) (written int, err error) {
	for written < len(data) {
		if len(w.part) == partBytes {
			if err := w.send(w.part); err != nil {
				return written, err
			}
			w.part = w.next()
		}
		n := min(len(data)-written, partBytes-len(w.part))
		w.part, written = append(w.part, data[written:written+n]...), written+n
	}
	return written, nil
}
