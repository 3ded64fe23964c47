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

// remembering returns a quicker meaning, for one thread. That must depend only on the given columns.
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

// A timeList holds the time of each row, in four bytes if it repeats.
type timeList struct {
	spellings []string // in order of appearance, though some may appear again
	places    []int32  // each row's among them
	known     map[string]int32
}

func (l *timeList) add(time string) {
	place, found := l.known[time]
	if !found {
		place, l.spellings = int32(len(l.spellings)), append(l.spellings, time)
	}
	if !found && worthRemembering(len(l.places), len(l.known)) {
		if l.known == nil {
			l.known = map[string]int32{}
		}
		l.known[time] = place
	}
	l.places = append(l.places, place)
}

func (l *timeList) len() int          { return len(l.places) }
func (l *timeList) at(row int) string { return l.spellings[l.places[row]] }

func (l *timeList) all() []string {
	if len(l.spellings) == l.len() {
		return l.spellings
	}
	all := make([]string, l.len())
	for row := range all {
		all[row] = l.at(row)
	}
	return all
}
