package table

import (
	"bytes"
	"encoding/binary"

	"github.com/factortree/factortree/rank/panel/internal/text"
)

// A long table repeats a few thousand times and names in millions of rows. In a wide one
// nothing repeats, so remembering begins late, has a limit, and ends if it does not help.
const rowsBeforeRemembering, mostRemembered, mostMisses = 1 << 14, 1 << 16, 1 << 17

// A memo holds the meanings of some cells.
type memo[V any] struct {
	known   map[string]int32 // places in entries
	entries []entry[V]
	next    int // the place after the last that was recalled
	offered int
	misses  int // in a row
}

type entry[V any] struct {
	cells   string
	meaning V
}

// recall tries the next entry first, since times and names mostly come round in the same order.
func (m *memo[V]) recall(cells []byte) (meaning V, found bool) {
	if m.next >= len(m.entries) || m.entries[m.next].cells != string(cells) {
		place, found := m.known[string(cells)]
		if !found {
			return meaning, false
		}
		m.next = int(place)
	}
	m.next, m.misses = m.next+1, 0
	return m.entries[m.next-1].meaning, true
}

// keep is offered the meaning of all that recall did not find.
func (m *memo[V]) keep(cells []byte, meaning V) {
	m.offered, m.misses = m.offered+1, m.misses+1
	switch {
	case m.offered == rowsBeforeRemembering:
		m.known = map[string]int32{}
	case m.misses > mostMisses:
		m.known, m.entries = nil, nil
	case m.known != nil && len(m.known) < mostRemembered:
		e := entry[V]{string(cells), meaning}
		m.known[e.cells], m.entries = int32(len(m.entries)), append(m.entries, e)
	}
}

// remembering wraps a function of the given columns of a record, and of no others. The result is for one thread.
func remembering[V any](d text.Dialect, columns []int, meaning func(record []byte) V) func(record []byte) V {
	var cells, lastCells []byte
	var last V
	var known memo[V]
	return func(record []byte) V {
		if known.known == nil {
			known.keep(nil, last) // which only counts
			return meaning(record)
		}
		cells = cells[:0]
		for _, j := range columns {
			cell := d.Cell(record, j)
			cells = append(binary.AppendUvarint(cells, uint64(len(cell))), cell...)
		}
		if bytes.Equal(cells, lastCells) {
			return last
		}
		var found bool
		if last, found = known.recall(cells); !found {
			last = meaning(record)
			known.keep(cells, last)
		}
		cells, lastCells = lastCells, cells
		return last
	}
}
