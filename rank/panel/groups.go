package panel

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/table"
)

// A GroupTable is the content of a groups file. It can be sent between ranks.
type GroupTable struct {
	path  string
	rows  [][]string
	lines []int
}

// ReadGroups reads o.Groups, if there is one and it is this rank's to read, as in List.
func ReadGroups(o Options, rank int) ([]GroupTable, error) {
	path, mine := expand(o.Groups, rank)
	if path == "" || !mine {
		return nil, nil
	}
	t := GroupTable{path: path}
	_, err := os.Stat(path)
	if err != nil && builtIn[path] != nil {
		for _, g := range builtIn[path] {
			for series := range strings.SplitSeq(g.series, ",") {
				t.rows, t.lines = append(t.rows, []string{strings.TrimSpace(series), g.name}), append(t.lines, len(t.lines)+1)
			}
		}
		return []GroupTable{t}, nil
	}
	if err != nil && strings.HasPrefix(strings.ToLower(path), "fred") && !strings.Contains(path, ".") {
		return nil, badf("--groups %s: there is no such file; did you mean fred-md or fred-qd?", path)
	}
	if t.rows, t.lines, err = table.ReadText(path, o.Encoding); err != nil {
		return nil, inputError{err}
	}
	return []GroupTable{t}, nil
}

// A grouper collects groups in order of first appearance.
type grouper struct {
	groups []Group
	index  map[string]int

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

func (g *grouper) add(series int, path []string) {
	group := g.at(path)
	group.Series = append(group.Series, series)
}

// at returns the group with a path, which may be a new one.
func (g *grouper) at(path []string) *Group {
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
	return &g.groups[last]
}

// group sets p.Groups from groups files, the data's own columns, or its files.
func (p *Panel) group(tables []GroupTable, o Options) error {
	var g grouper
	var paths [][]string
	if o.Groups != "" || len(o.GroupBy) > 0 {
		paths = make([][]string, len(p.Series))
	}
	origin := cmp.Or(o.Groups, "--group-by "+strings.Join(o.GroupBy, ","))
	switch {
	case o.Groups != "":
		index := p.nameIndex()
		for _, t := range tables {
			if err := p.groupByTable(t, index, o.GroupBy, paths, &g); err != nil {
				return err
			}
		}
	case len(o.GroupBy) > 0:
		if err := p.groupByDescriptors(o.GroupBy, paths, &g); err != nil {
			return err
		}
	default:
		p.groupByFiles()
		return nil
	}
	var ungrouped []int
	for j, path := range paths {
		if path == nil {
			ungrouped = append(ungrouped, j)
		}
	}
	switch {
	case ungrouped == nil:
	case o.Ungrouped == "other":
		for _, j := range ungrouped {
			paths[j] = []string{"other"}
			g.add(j, paths[j])
		}
	case o.Ungrouped == "drop":
		p.Warnings = append(p.Warnings, fmt.Sprintf("%d series without a group were left out: %s", len(ungrouped), table.List(p.names(ungrouped))))
	default:
		return badf("%s gives no group for %d series of %s: %s; add them, or use --ungrouped drop or --ungrouped other", origin, len(ungrouped), p.Origin(ungrouped[0]), table.List(p.names(ungrouped)))
	}
	p.Groups = g.groups
	for _, group := range p.Groups {
		slices.Sort(group.Series)
	}
	p.retain(func(j int) bool { return paths[j] != nil })
	return p.checkTree(origin, len(o.GroupBy) > 0)
}

func (p *Panel) groupByFiles() {
	if p.sources[0].group == "" {
		return
	}
	var g grouper
	for i, run := range p.places.runs {
		group, end := g.at([]string{p.sources[run.source].group}), p.places.end(i)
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

func (p *Panel) groupByTable(t GroupTable, index *nameIndex, by []string, paths [][]string, g *grouper) error {
	key, columns, first, err := t.layout(index, by)
	if err != nil {
		return err
	}
	loose := make([]bool, len(paths)) // matched only by a name that is not quite the series' own
	for i, cells := range t.rows[first:] {
		cell := func(j int) string { return append(cells[min(j, len(cells)):len(cells):len(cells)], "")[0] }
		path := g.respell(pathOf(cell, columns))
		for _, j := range index.find(cell(key)) {
			switch inexact := cell(key) != p.Name(j); {
			case path == nil || slices.Equal(paths[j], path) || paths[j] != nil && inexact && !loose[j]:
			case paths[j] == nil:
				paths[j], loose[j] = path, inexact
				g.add(j, path)
			case loose[j] && !inexact:
				g.remove(j, paths[j])
				paths[j], loose[j] = path, false
				g.add(j, path)
			default:
				return badf("%s: row %d puts series %q in group %q, but an earlier row put it in %q; keep one", t.path, t.lines[first+i], p.Name(j), strings.Join(path, " in "), strings.Join(paths[j], " in "))
			}
		}
	}
	return nil
}

func (g *grouper) remove(series int, path []string) {
	group := &g.groups[g.index[strings.Join(path, "\x00")]]
	group.Series = slices.DeleteFunc(group.Series, func(j int) bool { return j == series })
}

// layout finds the column of series, the columns of groups, and the first row after the header.
func (t GroupTable) layout(index *nameIndex, by []string) (key int, columns []int, first int, err error) {
	var matches []map[int]bool // per column, the series that it names
	for _, cells := range t.rows {
		for j, cell := range cells {
			if j == len(matches) {
				matches = append(matches, map[int]bool{})
			}
			if j > 0 && len(matches[0]) >= len(index.panel.Series)/2+1 {
				continue // the first column has it
			}
			if found := index.find(cell); found != nil {
				matches[j][found[0]] = true
			}
		}
	}
	for j := range matches {
		if len(matches[j]) > len(matches[key]) {
			key = j
		}
	}
	if len(matches) < 2 {
		return 0, nil, 0, badf("%s: a groups file needs two columns, series and group", t.path)
	}
	named := func(cells []string) bool {
		return key < len(cells) && !strings.EqualFold(cells[key], "series") && index.find(cells[key]) != nil
	}
	if first = slices.IndexFunc(t.rows, named); first < 0 {
		return 0, nil, 0, badf("%s names none of the data's series, which are %s; is it the right groups file?", t.path, table.List(index.panel.names(nil)))
	}
	for j := range matches {
		if j != key && by == nil && !t.saysNothing(j, first) {
			columns = append(columns, j)
		}
	}
	header := t.rows[max(slices.IndexFunc(t.rows, func(cells []string) bool { return len(cells) > 1 && cells[1] != "" }), 0)]
	for _, name := range by {
		j := -1
		for i := 0; j < 0 && i < first; i++ {
			j = table.FindName(t.rows[i], name)
		}
		if j < 0 {
			return 0, nil, 0, badf("--group-by %s: %s has no such column; it has %s", name, t.path, table.List(header))
		}
		columns = append(columns, j)
	}
	return key, columns, first, nil
}

// saysNothing is true of a column that is empty or headed like a remark, and of the unheaded row numbers that R and pandas write.
func (t GroupTable) saysNothing(column, first int) bool {
	filled := slices.ContainsFunc(t.rows[first:], func(cells []string) bool { return column < len(cells) && cells[column] != "" })
	remarks := first > 0 && column < len(t.rows[first-1]) &&
		slices.Contains([]string{"note", "comment", "remark", "description", "source", "unit", "tcode"}, strings.TrimSuffix(fold(t.rows[first-1][column]), "s"))
	return !filled || remarks && column > 1 || column == 0 && first > 0 && t.rows[0][0] == ""
}

func (p *Panel) groupByDescriptors(by []string, paths [][]string, g *grouper) error {
	for j := range p.Series {
		s, inSource := p.sourceOf(j)
		file, index := s.locate(inSource)
		var names []string
		for _, d := range file.Descriptors {
			names = append(names, d.Name)
		}
		columns := make([]int, len(by))
		for i, name := range by {
			if columns[i] = table.FindName(names, name); columns[i] < 0 {
				return badf("--group-by %s: %s has no such column describing its series (it has: %s); add --groups FILE", name, file.Path, cmp.Or(table.List(names), "none"))
			}
		}
		if paths[j] = g.respell(pathOf(func(d int) string { return file.Descriptors[d].Values[index] }, columns)); paths[j] != nil {
			g.add(j, paths[j])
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
