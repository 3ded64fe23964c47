package fit

import (
	"cmp"
	"slices"
	"unique"

	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/rank/panel"
)

// remarks are what a user should hear about some series.
type remarks struct {
	dropped            []model.Dropped
	nonpositive, coded mentions
	filled, outliers   int
	unconverged        bool // filling stopped at its limit of rounds
	uneven             bool // variances differ so much that a few series decide the factors
}

// remarksOn returns what loading a block has brought to light.
func remarksOn(data *panel.Panel, loaded *panel.Block) remarks {
	return remarks{nonpositive: mentionsOf(data, loaded.Nonpositive), coded: mentionsOf(data, loaded.Coded)}
}

func (r *remarks) empty() bool {
	return len(r.dropped)+len(r.nonpositive.series)+len(r.coded.series)+r.filled+r.outliers == 0 && !r.unconverged && !r.uneven
}

// bytes is about the memory of its lists.
func (r *remarks) bytes() int {
	return 64*(len(r.dropped)+len(r.nonpositive.first)+len(r.coded.first)) + 4*(len(r.nonpositive.series)+len(r.coded.series))
}

func (r *remarks) add(other remarks) {
	for _, d := range other.dropped {
		r.dropped = append(r.dropped, model.Dropped{Series: d.Series, Reason: unique.Make(d.Reason).Value()}) // most are alike
	}
	r.nonpositive.add(other.nonpositive)
	r.coded.add(other.coded)
	r.filled, r.outliers = r.filled+other.filled, r.outliers+other.outliers
	r.unconverged, r.uneven = r.unconverged || other.unconverged, r.uneven || other.uneven
}

// mentions are the series in a remark. They can be most of a panel, so only those that a message shows are named.
type mentions struct {
	series []int32   // once for each segment that mentions it
	first  []mention // in the panel's order
}

type mention struct {
	series int
	name   string
}

func mentionsOf(data *panel.Panel, series []int) (m mentions) {
	for i, s := range slices.Sorted(slices.Values(series)) {
		m.series = append(m.series, int32(s))
		if i < input.Shown {
			m.first = append(m.first, mention{s, data.Name(s)})
		}
	}
	return m
}

func (m *mentions) add(other mentions) {
	both := slices.Concat(m.first, other.first)
	slices.SortFunc(both, func(a, b mention) int { return cmp.Compare(a.series, b.series) })
	both = slices.Compact(both)
	m.series, m.first = append(m.series, other.series...), both[:min(len(both), input.Shown)]
}

// list names them for a message. It reorders series.
func (m *mentions) list() string {
	slices.Sort(m.series)
	m.series = slices.Compact(m.series)
	return input.ListOf(len(m.series), func(i int) string { return m.first[i].name })
}
