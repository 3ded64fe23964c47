package table

import (
	"runtime"
	"sync"
)

var narrowTable sync.Mutex

// A turn keeps a rank from holding every time of several long, narrow tables
// at once. Each table's take as much memory as a few columns of the block will.
type turn struct{ taken bool }

// takeFor waits, if a table of about that shape must.
func (t *turn) takeFor(rows int64, width int) {
	const manyRows, columnsPerTime = 100_000, 3
	if !t.taken && rows > manyRows && width < columnsPerTime*runtime.GOMAXPROCS(0) {
		narrowTable.Lock()
		t.taken = true
	}
}

func (t *turn) end() {
	if t.taken {
		narrowTable.Unlock()
	}
}

// rowsUpTo estimates how many there are before an offset, from the length of the first.
func (h *head) rowsUpTo(end int64) int64 {
	first, last := h.rows[0].offset, h.rows[len(h.rows)-1].offset
	return (end - first) / max(last-first, 1) * int64(len(h.rows)-1)
}
