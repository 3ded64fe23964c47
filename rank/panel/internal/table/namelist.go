package table

import (
	"encoding/binary"
	"strings"
)

// A NameList holds names in one string, because every rank keeps those of every series:
// where each begins and the last ends, and then the names. Lists are equal if their names are.
type NameList string

const offsetBytes = 4

// ListNames packs some names.
func ListNames(names []string) NameList {
	if len(names) == 0 {
		return ""
	}
	end := offsetBytes * (len(names) + 1)
	offsets := binary.LittleEndian.AppendUint32(make([]byte, 0, end), uint32(end))
	for _, name := range names {
		end += len(name)
		offsets = binary.LittleEndian.AppendUint32(offsets, uint32(end))
	}
	return NameList(string(offsets) + strings.Join(names, ""))
}

func (l NameList) start(i int) int {
	return int(binary.LittleEndian.Uint32([]byte(l[offsetBytes*i:][:offsetBytes])))
}

// Len is 0 for a file that names no series.
func (l NameList) Len() int {
	if l == "" {
		return 0
	}
	return l.start(0)/offsetBytes - 1
}

// At returns name i.
func (l NameList) At(i int) string { return string(l[l.start(i):l.start(i+1)]) }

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
