package panel

import (
	"os"
	"slices"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/table"
)

// A GroupTable is the content of a groups file. It can be sent between ranks.
type GroupTable struct {
	path string
	rows table.PackedRows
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
		var rows [][]string
		for _, g := range builtIn[path] {
			for series := range strings.SplitSeq(g.series, ",") {
				rows = append(rows, []string{strings.TrimSpace(series), g.name})
			}
		}
		t.rows = table.PackRows(slices.All(rows))
		return []GroupTable{t}, nil
	}
	if err != nil && strings.HasPrefix(strings.ToLower(path), "fred") && !strings.Contains(path, ".") {
		return nil, badf("--groups %s: there is no such file; did you mean fred-md or fred-qd?", path)
	}
	if t.rows, err = table.ReadText(path, o.Encoding); err != nil {
		return nil, inputError{err}
	}
	return []GroupTable{t}, nil
}

func cellOf(cells []string, column int) string {
	if column < len(cells) {
		return cells[column]
	}
	return ""
}

// assign puts the series that the table names in their groups.
func (t GroupTable) assign(index *nameIndex, by []string, g *grouper) error {
	l, err := t.layout(index, by)
	if err != nil {
		return err
	}
	p := index.panel
	loose := make([]bool, len(p.Series)) // matched only by a name that is not quite the series' own
	for line, cells := range t.rows.All {
		if line < l.firstLine {
			continue
		}
		name, path := cellOf(cells, l.key), g.respell(pathOf(func(j int) string { return cellOf(cells, j) }, l.columns))
		for _, j := range index.find(name) {
			switch inexact, earlier := name != p.Name(j), g.path(j); {
			case path == nil || slices.Equal(earlier, path) || earlier != nil && inexact && !loose[j]:
			case earlier == nil || loose[j] && !inexact:
				loose[j] = inexact
				g.put(j, path)
			default:
				return badf("%s: row %d puts series %q in group %q, but an earlier row put it in %q; keep one", t.path, line, p.Name(j), strings.Join(path, " in "), strings.Join(earlier, " in "))
			}
		}
	}
	return nil
}

// A groupLayout says where a groups file has what.
type groupLayout struct {
	key       int   // the column of series
	columns   []int // of groups, parents and so on
	firstLine int   // after the header
}

func (t GroupTable) layout(index *nameIndex, by []string) (l groupLayout, err error) {
	columns := t.tally(index)
	if len(columns) < 2 {
		return l, badf("%s: a groups file needs two columns, series and group", t.path)
	}
	for j := range columns {
		if columns[j].count > columns[l.key].count {
			l.key = j
		}
	}
	var headers [][]string
	var first []string
	for line, cells := range t.rows.All {
		if l.key < len(cells) && !strings.EqualFold(cells[l.key], "series") && index.find(cells[l.key]) != nil {
			l.firstLine, first = line, cells
			break
		}
		headers = append(headers, cells)
	}
	if first == nil {
		return l, badf("%s names none of the data's series, which are %s; is it the right groups file?", t.path, table.List(index.panel.names(nil)))
	}
	for j, column := range columns {
		if j != l.key && by == nil && column.lastFilled >= l.firstLine && !saysNothing(j, headers) {
			l.columns = append(l.columns, j)
		}
	}
	for _, name := range by {
		j := -1
		for i := 0; j < 0 && i < len(headers); i++ {
			j = table.FindName(headers[i], name)
		}
		if j < 0 {
			headers = append(headers, first)
			header := headers[max(slices.IndexFunc(headers, func(cells []string) bool { return cellOf(cells, 1) != "" }), 0)]
			return l, badf("--group-by %s: %s has no such column; it has %s", name, t.path, table.List(header))
		}
		l.columns = append(l.columns, j)
	}
	return l, nil
}

// A columnTally says how many series a column names, and on which line it last has anything.
type columnTally struct {
	count, lastFilled int

	named    []bool // by series; nil until there is one
	previous string
}

func (t GroupTable) tally(index *nameIndex) (columns []columnTally) {
	series := len(index.panel.Series)
	for line, cells := range t.rows.All {
		for j, cell := range cells {
			if j == len(columns) {
				columns = append(columns, columnTally{})
			}
			if cell == "" {
				continue
			}
			c, firstHasMost := &columns[j], columns[0].count > series/2
			if cell != c.previous && (j == 0 || !firstHasMost) {
				c.add(index.find(cell), series)
			}
			c.lastFilled, c.previous = line, cell
		}
	}
	return columns
}

func (c *columnTally) add(found []int, series int) {
	if found == nil {
		return
	}
	if c.named == nil {
		c.named = make([]bool, series)
	}
	if !c.named[found[0]] {
		c.named[found[0]], c.count = true, c.count+1
	}
}

// saysNothing is true of a column that is headed like a remark, and of the unheaded row numbers that R and pandas write.
func saysNothing(column int, headers [][]string) bool {
	if headers == nil {
		return false
	}
	heading := strings.TrimSuffix(fold(cellOf(headers[len(headers)-1], column)), "s")
	remarks := slices.Contains([]string{"note", "comment", "remark", "description", "source", "unit", "tcode"}, heading)
	return remarks && column > 1 || column == 0 && headers[0][0] == ""
}
