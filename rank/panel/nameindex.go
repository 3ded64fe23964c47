package panel

import (
	"hash/maphash"
	"slices"
	"strings"
	"unicode"
)

func fold(name string) string {
	if strings.ContainsFunc(name, unicode.IsSpace) {
		name = strings.Join(strings.Fields(name), " ")
	}
	return strings.ToLower(name)
}

// aliases returns the ways to name a series: with and without its file, and by its describing cells.
func (p *Panel) aliases(series int) []string {
	s, index := p.sourceOf(series)
	bare := s.listing().Name(index)
	if p.Held() {
		return []string{bare}
	}
	aliases := []string{bare, s.name + "/" + bare}
	file, column := s.locate(index)
	for _, d := range file.Notes().Descriptors {
		if d.Values[column] != "" {
			aliases = append(aliases, d.Values[column])
		}
	}
	return aliases
}

// A nameIndex finds series by name, then by alias, then by either regardless of case and padding.
// It holds only hashes, because a map of a million names would be most of a rank's memory.
type nameIndex struct {
	panel   *Panel
	seed    maphash.Seed
	entries []uint64         // ascending: a folded alias's hash in the upper half, and its series in the lower
	common  map[string][]int // the answers that took long to find
}

func (p *Panel) nameIndex() *nameIndex {
	n := &nameIndex{p, maphash.MakeSeed(), make([]uint64, 0, 2*len(p.Series)), map[string][]int{}}
	for j := range p.Series {
		for _, alias := range p.aliases(j) {
			n.entries = append(n.entries, n.hash(alias)|uint64(j))
		}
	}
	slices.Sort(n.entries)
	n.entries = slices.Compact(n.entries)
	return n
}

func (n *nameIndex) hash(name string) uint64 { return maphash.String(n.seed, fold(name)) << 32 }

// find returns the series that match best, in order.
func (n *nameIndex) find(name string) []int {
	if found, known := n.common[name]; known {
		return found
	}
	hash := n.hash(name)
	first, _ := slices.BinarySearch(n.entries, hash)
	var exact, aliased, alike []int
	at := first
	for ; at < len(n.entries) && n.entries[at]>>32 == hash>>32; at++ {
		j := int(uint32(n.entries[at]))
		if n.panel.Name(j) == name {
			exact = append(exact, j)
		} else if aliases := n.panel.aliases(j); slices.Contains(aliases, name) {
			aliased = append(aliased, j)
		} else if slices.ContainsFunc(aliases, func(alias string) bool { return fold(alias) == fold(name) }) {
			alike = append(alike, j)
		}
	}
	found := exact
	if found == nil {
		found = aliased
	}
	if found == nil {
		found = alike
	}
	if at-first > 8 {
		n.common[name] = found
	}
	return found
}
