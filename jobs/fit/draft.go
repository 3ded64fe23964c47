package fit

import (
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
)

// A drafter gives groups' factors to Options.Draft: while rank 0 waits, and on a thread of
// its own once there is a core to spare.
type drafter struct {
	draft  *model.Draft
	nodes  []*node
	places map[int]int // of the groups that are to be drafted, by node
	times  func() []string

	queue   chan func()
	seal    func() // says that nothing more will be added
	begun   sync.Once
	drained chan struct{}
	stopped atomic.Bool
}

func (j *job) newDrafter() *drafter {
	d := &drafter{draft: j.options.Draft, nodes: j.plan.nodes, places: map[int]int{}, times: sync.OnceValue(j.data.Times), drained: make(chan struct{})}
	if d.draft != nil && j.comm.Rank() == 0 && j.plan.scheme != segment {
		for index, n := range d.nodes {
			if n.isGroup() {
				d.places[index] = len(d.places)
			}
		}
	}
	d.queue = make(chan func(), len(d.places))
	d.seal = sync.OnceFunc(func() { close(d.queue) })
	return d
}

// add queues a node's factors, if they are wanted.
func (d *drafter) add(index int, factors shelf.Matrix) {
	if place, wanted := d.places[index]; wanted {
		d.queue <- func() {
			_ = factors.With(func(m *mat.Dense) error { // the parent will meet any error too
				d.draft.AddGroup(place, len(d.places), d.nodes[index].name, d.times(), m)
				return nil
			})
		}
	}
}

// step writes one group, if any is queued.
func (d *drafter) step() (worked bool) {
	select {
	case write, open := <-d.queue:
		if open {
			write()
		}
		return open
	default:
		return false
	}
}

// begin starts the thread, which ends when the queue is sealed and empty.
func (d *drafter) begin() {
	d.begun.Do(func() {
		linalg.Beside(func() {
			defer close(d.drained)
			for write := range d.queue {
				if !d.stopped.Load() {
					write()
				}
			}
		})
	})
}

// stop leaves the rest to Save.
func (d *drafter) stop() {
	d.stopped.Store(true)
	d.seal()
	d.begun.Do(func() { close(d.drained) })
	<-d.drained
}
