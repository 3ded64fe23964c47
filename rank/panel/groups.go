package panel

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/table"
)

// A grouper collects groups in order of first appearance.
type grouper struct {
	groups []Group
	index  map[string]int
	of     []int32 // by series: its group's place in groups plus one, or 0

	spellings map[string]string
}

// respell gives names the case that they first had. In a code of one or two letters, case may be meant.
func (g *grouper) respell(path []string) []string {
	if g.spellings == nil {
		g.spellings = map[string]string{}
	}
	for i, name := range path {
		if first, seen := g.spellings[fold(name)]; seen && len(name) > 2 {
			path[i] = first
		} else {
			g.spellings[fold(name)] = name
		}
	}
	return path
}

func (g *grouper) put(series int, path []string) { g.of[series] = int32(g.at(path) + 1) }

// path returns nil for a series that is in no group.
func (g *grouper) path(series int) []string {
	if g.of[series] == 0 {
		return nil
	}
	return g.groups[g.of[series]-1].Path
}

// listed returns the groups with the series that were put in them.
func (g *grouper) listed() []Group {
	counts := make([]int, len(g.groups)+1)
	for _, at := range g.of {
		counts[at]++
	}
	for j, at := range g.of {
		if at > 0 {
			group := &g.groups[at-1]
			group.Series = append(slices.Grow(group.Series, counts[at]-len(group.Series)), j)
		}
	}
	return g.groups
}

// at returns the place of the group with a path, which may be a new one.
func (g *grouper) at(path []string) int {
	last := len(g.groups) - 1
	if last < 0 || !slices.Equal(g.groups[last].Path, path) {
		key := strings.Join(path, "\x00")
		if g.index == nil {
			g.index = map[string]int{}
		}
		if _, known := g.index[key]; !known {
			g.index[key], g.groups = len(g.groups), append(g.groups, Group{Path: path})
		}
		last = g.index[key]
	}
	return last
}

// group sets p.Groups from groups files, the data's own columns, or its files.
func (p *Panel) group(tables []GroupTable, o Options) error {
	if o.Groups == "" && len(o.GroupBy) == 0 {
		p.groupByFiles()
		return nil
	}
	g := &grouper{of: make([]int32, len(p.Series))}
	origin := cmp.Or(o.Groups, "--group-by "+strings.Join(o.GroupBy, ","))
	if o.Groups != "" {
		index := p.nameIndex()
		for _, t := range tables {
			if err := t.assign(index, o.GroupBy, g); err != nil {
				return err
			}
		}
	} else if err := p.groupByDescriptors(o.GroupBy, g); err != nil {
		return err
	}
	var ungrouped []int
	for j, at := range g.of {
		if at == 0 {
			ungrouped = append(ungrouped, j)
		}
	}
	switch {
	case ungrouped == nil:
	case o.Ungrouped == "other":
		for _, j := range ungrouped {
			g.put(j, []string{"other"})
		}
	case o.Ungrouped == "drop":
		p.Warnings = append(p.Warnings, fmt.Sprintf("%d series without a group were left out: %s", len(ungrouped), table.List(p.names(ungrouped))))
	default:
		return badf("%s gives no group for %d series of %s: %s; add them, or use --ungrouped drop or --ungrouped other", origin, len(ungrouped), p.Origin(ungrouped[0]), table.List(p.names(ungrouped)))
	}
	if p.Groups = g.listed(); slices.Contains(g.of, 0) {
		p.retain(func(j int) bool { return g.of[j] > 0 })
	}
	return p.checkTree(origin, len(o.GroupBy) > 0)
}

func (p *Panel) groupByFiles() {
	if !p.sources[0].grouped {
		return
	}
	var g grouper
	for i, run := range p.places.runs {
		at := g.at([]string{p.sources[run.source].group()})
		group, end := &g.groups[at], p.places.end(i)
		group.Series = slices.Grow(group.Series, end-int(run.first))
		for j := int(run.first); j < end; j++ {
			group.Series = append(group.Series, j)
		}
	}
	p.Groups = g.groups
}

// pathOf returns a group's path, which ends at the first empty cell.
func pathOf(cell func(column int) string, columns []int) (path []string) {
	for _, j := range columns {
		if cell(j) == "" {
			break
		}
		path = append(path, cell(j))
	}
	return path
}

func (p *Panel) groupByDescriptors(by []string, g *grouper) error {
	for j := range p.Series {
		s, inSource := p.sourceOf(j)
		file, index := s.locate(inSource)
		descriptors, names := file.Notes().Descriptors, []string(nil)
		for _, d := range descriptors {
			names = append(names, d.Name)
		}
		columns := make([]int, len(by))
		for i, name := range by {
			if columns[i] = table.FindName(names, name); columns[i] < 0 {
				return badf("--group-by %s: %s has no such column describing its series (it has: %s); add --groups FILE", name, file.Path(), cmp.Or(table.List(names), "none"))
			}
		}
		if path := g.respell(pathOf(func(d int) string { return descriptors[d].Values[index] }, columns)); path != nil {
			g.put(j, path)
		}
	}
	return nil
}

// checkTree catches columns that are no tree, such as descriptions, and names that look like slips.
func (p *Panel) checkTree(origin string, chosen bool) error {
	p.Groups = slices.DeleteFunc(p.Groups, func(g Group) bool { return len(g.Series) == 0 })
	spellings, parents, twice := map[string]string{}, map[string]bool{}, ""
	for _, g := range p.Groups {
		name := g.Path[0]
		if earlier, seen := spellings[fold(name)]; seen && earlier == name {
			twice = name
		} else if seen {
			p.Warnings = append(p.Warnings, fmt.Sprintf("%s: %q and %q are separate groups; spell them alike if they are one", origin, earlier, name))
		}
		spellings[fold(name)], parents[strings.Join(g.Path[1:], "\x00")] = name, true
	}
	switch {
	case chosen:
	case twice != "" && len(parents) > len(spellings):
		return badf("%s: its columns do not form a tree of series, group, parent and so on; name the ones that do with --group-by COLUMN", origin)
	case twice != "":
		p.Warnings = append(p.Warnings, fmt.Sprintf("%s: group %q has several parents, and is a separate group under each; if the further columns are not parents, use --group-by", origin, twice))
	}
	return nil
}
