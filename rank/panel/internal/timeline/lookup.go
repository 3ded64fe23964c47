package timeline

import (
	"cmp"
	"hash/maphash"
)

// A Lookup finds cells by their text.
type Lookup struct {
	Distinct int

	early map[string]int // the first few cells' places: a map is quicker, but takes ten times the memory
	cells Cells
	seed  maphash.Seed
	slots []int32 // a later cell's place plus one, or 0 if free
}

// Lookup also returns, for each cell, the first place of its text.
func (c Cells) Lookup() (l *Lookup, firsts []int32) { return c.lookup(1 << 15) }

func (c Cells) lookup(early int) (*Lookup, []int32) {
	l := &Lookup{early: map[string]int{}, cells: c, seed: maphash.MakeSeed(), slots: make([]int32, 2*max(c.count-early, 0)+1)}
	firsts := make([]int32, c.count)
	for i, cell := range c.bytes() {
		first, found := l.early[string(cell)]
		if !found && i < early {
			first, l.early[string(cell)] = i, i
		} else if !found {
			slot := l.slot(string(cell))
			*slot = cmp.Or(*slot, int32(i+1))
			first = int(*slot) - 1
		}
		if firsts[i] = int32(first); first == i {
			l.Distinct++
		}
	}
	return l, firsts
}

// First returns the first place of a cell, or -1.
func (l *Lookup) First(cell string) int {
	if place, found := l.early[cell]; found {
		return place
	}
	return int(*l.slot(cell)) - 1
}

func (l *Lookup) slot(cell string) *int32 {
	other := make([]byte, 0, 64)
	for hash := maphash.String(l.seed, cell); ; hash++ {
		slot := &l.slots[hash%uint64(len(l.slots))]
		if *slot == 0 || string(l.cells.spell(other, int(*slot)-1)) == cell {
			return slot
		}
	}
}
