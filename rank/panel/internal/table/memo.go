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
	known   map[string]V
	offered int
	misses  int // in a row
}

func (m *memo[V]) recall(cells []byte) (meaning V, found bool) {
	if meaning, found = m.known[string(cells)]; found {
		m.misses = 0
	}
	return meaning, found
}

// keep is offered the meaning of all that recall did not find.
func (m *memo[V]) keep(cells []byte, meaning V) {
	m.offered, m.misses = m.offered+1, m.misses+1
	switch {
	case m.offered == rowsBeforeRemembering:
		m.known = map[string]V{}
	case m.misses > mostMisses:
		m.known = nil
	case m.known != nil && len(m.known) < mostRemembered:
		m.known[string(cells)] = meaning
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
