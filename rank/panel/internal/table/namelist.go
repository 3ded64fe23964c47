package table

import "strings"

// A NameList holds names in one string, because every rank keeps those of every series. It has the bytes in an
// offset, the offsets at which the names begin and the last ends, and the names. Lists are equal if their names are.
type NameList string

// ListNames packs some names.
func ListNames(names []string) NameList {
	if len(names) == 0 {
		return ""
	}
	text, width := strings.Join(names, ""), 1
	for (1+width*(len(names)+1)+len(text))>>(8*width) > 0 {
		width++
	}
	start := 1 + width*(len(names)+1)
	head := append(make([]byte, 0, start), byte(width))
	for i := 0; i <= len(names); i++ {
		for place := width - 1; place >= 0; place-- {
			head = append(head, byte(start>>(8*place)))
		}
		if i < len(names) {
			start += len(names[i])
		}
	}
	return NameList(string(head) + text)
}

func (l NameList) start(i int) (offset int) {
	width := int(l[0])
	for _, digit := range []byte(l[1+width*i:][:width]) {
		offset = offset<<8 | int(digit)
	}
	return offset
}

// Len is 0 for a file that names no series.
func (l NameList) Len() int {
	if l == "" {
		return 0
	}
	return (l.start(0)-1)/int(l[0]) - 1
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
