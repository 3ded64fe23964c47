package table

import (
	"slices"
	"strings"
)

// A NameList holds names in one string, because every rank keeps those of every series.
type NameList struct {
	text string
	ends []uint32
}

// ListNames packs some names.
func ListNames(names []string) NameList {
	list, end := NameList{strings.Join(names, ""), make([]uint32, len(names))}, 0
	for i, name := range names {
		end += len(name)
		list.ends[i] = uint32(end)
	}
	return list
}

// Len is 0 for a file that names no series.
func (l NameList) Len() int { return len(l.ends) }

// At returns name i.
func (l NameList) At(i int) string {
	if i == 0 {
		return l.text[:l.ends[0]]
	}
	return l.text[l.ends[i-1]:l.ends[i]]
}

// Equal reports whether two lists have the same names in the same order.
func (l NameList) Equal(other NameList) bool {
	return l.text == other.text && slices.Equal(l.ends, other.ends)
}

// Overlaps reports whether any of the first few names is in the other list.
func (l NameList) Overlaps(other NameList) bool {
	for i := range min(l.Len(), 20) {
		for j := range other.Len() {
			if l.At(i) == other.At(j) {
				return true
			}
		}
	}
	return false
}
