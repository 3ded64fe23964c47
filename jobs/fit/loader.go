package fit

import (
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/factortree/factortree/rank/panel"
)

const (
	smallCells = 8 << 20   // 64 MiB of numbers: worth keeping even where memory is tight
	batchCells = 256 << 20 // the most to take from a shared file in one reading
	longSide   = 1 << 18   // a block with so many rows or series leaves tens of megabytes of garbage to the next
	largeTable = 1 << 20   // cells, of which a group's copies and messages leave as much
)

// A loader fetches a rank's blocks. Where groups share a file, it reads it once
// for many of them; otherwise it holds one block at a time.
type loader struct {
	*job
	own    []block
	shared bool // some file holds series of several groups
	budget int  // cells that may be read ahead

	littered atomic.Bool // since the last load

	mu      sync.Mutex
	ready   map[block]*panel.Block
	pending map[block]bool // of a shared file: not yet fetched in this pass
}

func newLoader(j *job, rank int) *loader {
	l := &loader{job: j, budget: batchCells, ready: map[block]*panel.Block{}}
	if len(j.plan.cuts) > 2 {
		l.budget = smallCells
	}
	own := j.plan.blocks(rank)
	l.shared = j.plan.shareFiles(j.data, own)
	l.begin(own)
	return l
}

// shareFiles reports whether some file holds series of several of the blocks' groups.
func (p *plan) shareFiles(data *panel.Panel, blocks []block) bool {
	if data.Held() {
		return false
	}
	users := map[string]string{}
	for _, b := range blocks {
		n, last := p.nodes[b.node], ""
		for i := range n.series.count {
			if origin := data.Origin(n.series.at(i)); origin != last {
				if user, used := users[origin]; used && user != n.name {
					return true
				}
				users[origin], last = n.name, origin
			}
		}
	}
	return false
}

// begin starts a pass in which the given blocks will be fetched.
func (l *loader) begin(blocks []block) {
	l.own, l.pending = blocks, map[block]bool{}
	for i := 0; l.shared && i < len(blocks); i++ {
		l.pending[blocks[i]] = true
	}
}

// roomToKeep returns the cells that may stay in memory from one pass to the next.
// The blocks of a shared file are read together, so it is all of them or none.
func (l *loader) roomToKeep() (cells int) {
	if !l.shared {
		return smallCells / 4
	}
	for _, b := range l.own {
		cells += l.plan.cells(b)
	}
	if cells > smallCells {
		return 0
	}
	return cells
}

// litter notes a table that will be garbage by the next load.
func (l *loader) litter(cells int) {
	if cells > largeTable {
		l.littered.Store(true)
	}
}

func (l *loader) load(series []int, from, to int) (*panel.Block, error) {
	defer l.clock.Time("load")()
	if l.littered.Swap(false) || max(len(series), to-from) > longSide && len(series)*(to-from) > smallCells {
		freeAll()
	}
	return l.data.Load(series, from, to)
}

// fetch returns a block, to be given back with done.
func (l *loader) fetch(b block) (*panel.Block, error) {
	from, to := l.plan.span(b)
	l.mu.Lock()
	if l.ready[b] == nil && !l.shared {
		l.mu.Unlock()
		return l.load(l.plan.nodes[b.node].series.list(), from, to)
	}
	defer l.mu.Unlock()
	if l.ready[b] == nil {
		if err := l.readAhead(b); err != nil {
			return nil, err
		}
	}
	loaded := l.ready[b]
	delete(l.ready, b)
	delete(l.pending, b)
	return loaded, nil
}

// readAhead loads b together with pending blocks of the same rows.
func (l *loader) readAhead(b block) error {
	from, to := l.plan.span(b)
	batch, series, room := []block{b}, slices.Clone(l.plan.nodes[b.node].series.list()), l.budget-l.plan.cells(b)
	for other := range l.ready {
		room -= l.plan.cells(other)
	}
	for _, other := range l.own {
		if first, _ := l.plan.span(other); first == from && other != b && l.pending[other] && l.ready[other] == nil && l.plan.cells(other) <= room {
			batch, series, room = append(batch, other), append(series, l.plan.nodes[other.node].series.list()...), room-l.plan.cells(other)
		}
	}
	loaded, err := l.load(series, from, to)
	if err != nil || len(batch) == 1 {
		l.ready[b] = loaded
		return err
	}
	loaded.Writable() // its parts outlive any mapping
	nonpositive, coded, first := setOf(loaded.Nonpositive), setOf(loaded.Coded), 0
	for _, member := range batch {
		own := l.plan.nodes[member.node].series.list()
		part := loaded.Columns(first, first+len(own))
		for _, s := range own {
			if nonpositive[s] {
				part.Nonpositive = append(part.Nonpositive, s)
			}
			if coded[s] {
				part.Coded = append(part.Coded, s)
			}
		}
		l.ready[member], first = part, first+len(own)
	}
	return nil
}

func setOf(members []int) map[int]bool {
	set := map[int]bool{}
	for _, m := range members {
		set[m] = true
	}
	return set
}

// done gives a block back. The system gets a large one's memory at once, since the next may be mapped instead.
func (l *loader) done(b *panel.Block) {
	rows, cols := b.Y.Dims()
	allocated := !b.Borrowed()
	if b.Release(); allocated && rows*cols > smallCells {
		debug.FreeOSMemory()
	}
}

// freeIfSlow follows work on a block. If that was slow it used large matrices, and freeing them costs little beside it.
func freeIfSlow(start time.Time) {
	if time.Since(start) > time.Second {
		freeAll()
	}
}

func freeAll() {
	runtime.GC() // the first of the two that empty the pools
	debug.FreeOSMemory()
}
