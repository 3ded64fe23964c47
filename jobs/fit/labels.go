package fit

import (
	"github.com/factortree/factortree/rank/panel"
)

// labels are the names and transforms of a group's kept series. They travel with its
// tables, so that rank 0 need not hold every name while it fits the root and writes.
type labels struct {
	names      string // one after another
	ends       []int
	transforms []byte
}

func labelsOf(data *panel.Panel, series members, keep []int) labels {
	l, names := labels{ends: make([]int, len(keep)), transforms: make([]byte, len(keep))}, make([]byte, 0, 2048) // on the stack, if small
	for i, kept := range keep {
		s := series.at(kept)
		names = data.AppendName(names, s)
		l.ends[i], l.transforms[i] = len(names), byte(data.Series[s].Transform)
	}
	l.names = string(names)
	return l
}

func (l labels) name(i int) string {
	if i == 0 {
		return l.names[:l.ends[0]]
	}
	return l.names[l.ends[i-1]:l.ends[i]]
}
