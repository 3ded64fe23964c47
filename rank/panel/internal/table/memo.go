package table

import (
	"bytes"
	"encoding/binary"

	"github.com/factortree/factortree/rank/panel/internal/text"
)

// A long table repeats a few thousand times and names in millions of rows. In a wide one
// nothing repeats, so remembering begins late and has a limit.
const rowsBeforeRemembering, mostRemembered = 1 << 14, 1 << 16

func worthRemembering(rows, remembered int) bool {
	return rows > rowsBeforeRemembering && remembered < mostRemembered
}

// remembering wraps a function of the given columns of a record, and of no others. The result is for one thread.
func remembering[V any](d text.Dialect, columns []int, meaning func(record []byte) V) func(record []byte) V {
	var cells, lastCells []byte
	var last V
	known, rows := map[string]V{}, 0
	return func(record []byte) V {
		if rows++; rows <= rowsBeforeRemembering {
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
		if last, found = known[string(cells)]; !found {
			if last = meaning(record); worthRemembering(rows, len(known)) {
				known[string(cells)] = last
			}
		}
		cells, lastCells = lastCells, cells
		return last
	}
}
