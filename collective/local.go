package collective

import (
	"bytes"
	"context"
	"fmt"
	"sync"

	"github.com/factortree/factortree/collective/internal/link"
)

// local joins goroutines of one process.
type local struct {
	ranks   []*Comm
	aborted sync.Once
}

type localEnd struct {
	*local
	self *Comm
}

// Run runs a job on size ranks that are goroutines of this process. It returns
// the first error, which ends every rank.
func Run(ctx context.Context, size int, job func(context.Context, *Comm) error) error {
	if size < 1 {
		return fmt.Errorf("a job needs at least one rank, not %d", size)
	}
	world := &local{ranks: make([]*Comm, size)}
	for rank := range size {
		world.ranks[rank] = newComm(rank, size)
		world.ranks[rank].transport = localEnd{world, world.ranks[rank]}
	}
	run := func(c *Comm) {
		if err := job(ctx, c); err != nil {
			c.Abort(err)
		}
	}
	var others sync.WaitGroup
	for _, c := range world.ranks[1:] {
		others.Go(func() { run(c) })
	}
	run(world.ranks[0])
	others.Wait()
	err := world.ranks[0].Err()
	if err != nil && size == 1 && world.ranks[0].failure(err).err != nil { // naming the only rank says nothing
		return world.ranks[0].failure(err).err
	}
	return err
}

func (l localEnd) send(to, tag int, data []byte, done func()) int {
	l.ranks[to].deliver(l.self.rank, tag, l.ranks[to].unread.hold(link.Chunk{Bytes: bytes.Clone(data)}))
	done()
	return len(data)
}

func (l localEnd) abort(f *Failure) {
	l.aborted.Do(func() {
		for _, c := range l.ranks {
			c.fail(f)
		}
	})
}

func (l localEnd) close(ctx context.Context) error { return l.self.Barrier(ctx) }
