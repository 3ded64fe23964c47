package table

import (
	"runtime"
	"sync"
)

var narrowSurvey sync.Mutex

// A turn keeps the surveys of long, narrow tables from running at once. Each holds the text of
// every time, which takes as much memory as several columns of the block will.
type turn struct{ taken bool }

// takeFor waits, if a table of about that shape must.
func (t *turn) takeFor(rows int64, width int) {
	const manyRows, columnsPerTime = 100_000, 8
	if !t.taken && rows > manyRows && width < columnsPerTime*runtime.GOMAXPROCS(0) {
		narrowSurvey.Lock()
		t.taken = true
	}
}

func (t *turn) end() {
	if t.taken {
		narrowSurvey.Unlock()
	}
}

// rowsUpTo estimates how many there are before an offset, from the length of the first.
func (h *head) rowsUpTo(end int64) int64 {
	first, last := h.rows[0].offset, h.rows[len(h.rows)-1].offset
	return (end - first) / max(last-first, 1) * int64(len(h.rows)-1)
}
