package timeline

import "hash/maphash"

// A Lookup finds cells by their text.
type Lookup struct {
	Distinct int

	early map[string]int // the first few cells' places: a map is quicker, but takes ten times the memory
	cells Cells
	seed  maphash.Seed
	slots []int32 // a later cell's place plus one, or 0 if free
}

// Lookup reads them all.
func (c Cells) Lookup() *Lookup { return c.lookup(1 << 15) }

func (c Cells) lookup(early int) *Lookup {
	l := &Lookup{early: map[string]int{}, cells: c, seed: maphash.MakeSeed(), slots: make([]int32, 2*max(c.count-early, 0)+1)}
	for i, cell := range c.All() {
		if _, found := l.early[cell]; found {
			continue
		}
		if i < early {
			l.early[cell], l.Distinct = i, l.Distinct+1
		} else if slot := l.slot(cell); *slot == 0 {
			*slot, l.Distinct = int32(i+1), l.Distinct+1
		}
	}
	return l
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
