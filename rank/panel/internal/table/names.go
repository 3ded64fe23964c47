package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// takeHeaders sorts the rows above the body into headers, FRED's rows and notes.
func (h *head) takeHeaders(above []row, o Options) {
	for len(above) > 0 {
		r := h.overColumns(above[len(above)-1])
		beyondFirst := slices.ContainsFunc(r.cells[1:], func(cell string) bool { return cell != "" })
		fits := len(r.cells) == h.width || len(h.headers) == 0 && 2*len(r.cells) > h.width && r.filled() > 1 && (h.width > 2 || r.filled() <= 3)
		label := fredLabel(r)
		if h.inRows {
			label = ""
		}
		heading := o.HeaderRows > 0 || h.inRows || fits && (beyondFirst || h.width == 1 || len(h.headers) == 0)
		if len(h.headers) > 1 && len(above) > 1 && len(r.cells) == h.width && above[len(above)-2].filled() == h.width {
			heading = true // an empty field among others that describe the series
		}
		if label == "" && !heading && len(h.headers) > 0 {
			break
		}
		switch {
		case label == "transform":
			h.codes = &r
		case label != "":
		case heading:
			r.cells[0] = strings.TrimLeft(r.cells[0], "# ") // numpy comments its header out
			h.headers = slices.Insert(h.headers, 0, r)
		default:
			h.notes = append(h.notes, strings.Join(r.cells, " "))
		}
		if above = above[:len(above)-1]; h.inRows || h.width == 1 && len(h.headers) > 0 {
			break
		}
	}
	for _, r := range above {
		h.notes = append(h.notes, strings.Join(r.cells, " "))
	}
	for _, r := range h.headers { // a header that names more columns than the rows have makes them ragged
		for r.filled() > 1 && slices.ContainsFunc(r.cells[min(h.width, len(r.cells)):], func(cell string) bool { return cell != "" }) {
			h.width, h.kinds = h.width+1, append(h.kinds, gap)
		}
	}
	h.nameColumns()
}

// overColumns returns a copy of a header row, moved so that its cells stand over their columns.
func (h *head) overColumns(r row) row {
	r.cells, r.classes = slices.Clone(r.cells), slices.Clone(r.classes)
	if r.cell(0) == "#" && len(r.cells) == h.width+1 { // a comment's mark, between spaces
		r.cells, r.classes = r.cells[1:], r.classes[1:]
	}
	switch unheaded := h.width - len(r.cells); {
	case h.kinds[h.width-1] == gap: // the rows only end in a delimiter
	case unheaded == 2 && timeline.IsDate(h.rows[0].cell(0)+" "+h.rows[0].cell(1)): // R prints Jan 2020
		r.cells, r.classes = slices.Insert(r.cells, 0, "", ""), slices.Insert(r.classes, 0, gap, gap)
	case unheaded == 1 && (h.kinds[0] != number || r.class(0) == word && !isTimeName(r.cell(0))): // R's row names
		r.cells, r.classes = slices.Insert(r.cells, 0, ""), slices.Insert(r.classes, 0, gap)
	}
	return r
}

// nameColumns takes the first header row that tells all the numeric columns apart,
// or else joins the rows, as pandas and spreadsheets with merged cells intend.
func (h *head) nameColumns() {
	if len(h.headers) == 0 {
		return
	}
	h.names = make([]string, h.width)
	first := slices.Index(h.kinds, number)
	if first == 0 && h.width > 1 {
		first = 1 // it may be time, whose heading stands anywhere
	}
	var data []int
	for j := max(first, 0); j < h.width; j++ {
		if h.kinds[j] == number {
			data = append(data, j)
		}
	}
	distinct := func(r row) int {
		seen := map[string]bool{"": true}
		for _, j := range data {
			seen[r.cell(j)] = true
		}
		return len(seen) - 1
	}
	chosen := slices.DeleteFunc(slices.Clone(h.headers), func(r row) bool {
		return len(h.headers) > 1 && (distinct(r) == 0 || r.count[number] > r.count[word] && r.count[word] <= 1)
	})
	if len(chosen) == 0 {
		chosen = h.headers[:1]
	}
	complete := func(r row) bool { return distinct(r) == len(data) }
	if i := slices.IndexFunc(chosen, func(r row) bool { return complete(r) && isTimeName(r.cell(0)) }); i >= 0 {
		chosen = chosen[i : i+1]
	} else if i := slices.IndexFunc(chosen, complete); i >= 0 && len(data) > 1 {
		chosen = chosen[i : i+1]
	} else if i := slices.IndexFunc(chosen, func(r row) bool { return r.cell(0) == "Title" }); i >= 0 && len(data) == 1 {
		chosen = chosen[i : i+1]
	} else if len(data) == 1 { // any note above would do as a name, so take the nearest row
		chosen = chosen[len(chosen)-1:]
	}
	for i, r := range chosen {
		carried := ""
		for j := max(first, 0); j < h.width; j++ {
			if r.cell(j) != "" || i == len(chosen)-1 {
				carried = r.cell(j)
			}
			h.names[j] = strings.TrimSpace(h.names[j] + " " + carried)
		}
		if distinct(row{cells: h.names}) == len(data) {
			break
		}
	}
	for _, r := range h.headers {
		for j := range max(first, 0) {
			if r.cell(j) != "" && (r.offset <= chosen[0].offset || h.names[j] == "" || isTimeName(r.cell(j))) {
				h.names[j] = r.cell(j)
			}
		}
	}
}

func positionalName(i int) string { return string(appendPositionalName(make([]byte, 0, 16), i)) }

func appendPositionalName(text []byte, i int) []byte {
	return strconv.AppendInt(append(text, 'V'), int64(i+1), 10)
}

// label names a column for people and for flags.
func (h *head) label(j int) string {
	if h.names == nil || h.names[j] == "" {
		return positionalName(j)
	}
	return h.names[j]
}

// find returns the columns that a flag names.
func (h *head) find(flag string, wanted []string) (columns []int, err error) {
	labels := make([]string, h.width)
	for j := range labels {
		labels[j] = h.label(j)
	}
	for _, name := range wanted {
		j := FindName(labels, name)
		if j < 0 {
			return nil, fmt.Errorf("%s %s: there is no such column; it has %s", flag, name, List(labels))
		}
		columns = append(columns, j)
	}
	return columns, nil
}

// FindName returns the index of a name, ignoring case and padding if need be, or -1.
func FindName(names []string, name string) int {
	if i := slices.Index(names, name); i >= 0 {
		return i
	}
	return slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(other, strings.TrimSpace(name)) })
}
