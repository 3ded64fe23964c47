package apply

import (
	"math"

	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/rank/panel"
)

// newRows is the data, matched to a model.
type newRows struct {
	raw       *panel.Panel
	columns   [][]int // for each group, its series' indexes in raw, or -1
	absent    []string
	first     int  // the first row of raw that gets factors
	continues bool // raw begins right after the fitted rows, so their last values serve the transforms
}

func match(r recipe, data *panel.Panel) (*newRows, error) {
	var names []string
	lead, remembered := 0, false
	for _, g := range r.groups {
		for _, s := range g.series {
			names, lead, remembered = append(names, s.Name), max(lead, panel.Transform(s.Transform).Lead()), remembered || !math.IsNaN(s.Last[0])
		}
	}
	n := &newRows{raw: data.Raw(lead)}
	found := data.Find(names)
	for j, column := range found {
		if column < 0 {
			n.absent = append(n.absent, names[j])
		}
	}
	if len(n.absent) == len(names) {
		return nil, input.Errorf("%s has none of the model's series, which are %s; is it the right file?", data.Origin(0), input.List(names))
	}
	for _, g := range r.groups {
		n.columns, found = append(n.columns, found[:len(g.series)]), found[len(g.series):]
	}
	if n.first, n.continues = lead, remembered && n.raw.Follows(r.times); n.continues {
		n.first = n.raw.Len() - data.Len()
	}
	if n.first >= n.raw.Len() {
		return nil, input.Errorf("%s: the model's transforms need %d earlier row(s), and the data do not follow on from its last, %s; include the earlier rows",
			data.Origin(0), lead, r.times[len(r.times)-1])
	}
	return n, nil
}

func (n *newRows) home(group int) (home int, err error) {
	home = panel.Shared
	for _, column := range n.columns[group] {
		if column < 0 || n.raw.Home(column) == panel.Shared {
			continue
		}
		if home != panel.Shared && n.raw.Home(column) != home {
			return home, input.Errorf("the group of series %q lies in the private files of several ranks; keep each group at one site", n.raw.Name(column))
		}
		home = n.raw.Home(column)
	}
	return home, nil
}
