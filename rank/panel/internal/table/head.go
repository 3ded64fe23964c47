package table

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/factortree/factortree/rank/panel/internal/text"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

const (
	headRows    = 24   // of data, to judge the columns by
	maxPreamble = 2000 // rows before a table
)

var errNoTable = errors.New("no table of numbers was found in it; check --delimiter, --decimal, --encoding and --sheet")

// A head is the top of a table, taken apart.
type head struct {
	notes   []string // what stands above it
	headers []row
	codes   *row  // of FRED transforms
	rows    []row // the first of the body
	width   int
	kinds   []class // what each column mostly holds
	inRows  bool    // the last header row holds the times
	names   []string
}

// readHead finds the first table at or after an offset.
func (f *File) readHead(source *text.Source, offset int64, o Options) (*head, error) {
	var rows []row
	run, cells := 0, 0
	if err := f.Dialect.Scan(source, offset, func(offset int64, record []byte) error {
		if blank(f.Dialect, record) {
			return nil
		}
		r := f.split(offset, record)
		rows, run, cells = append(rows, r), run+1, cells+len(r.cells)
		if !r.holdsData() && r.count[date] != 1 {
			run, cells = 0, 0
		}
		if r.holdsData() && (run >= headRows || run >= 8 && cells > 4000) || len(rows)-run > maxPreamble || run > 100*maxPreamble {
			return text.ErrStop
		}
		return nil
	}); err != nil {
		return nil, err
	}
	start := findAnchor(rows)
	if o.HeaderRows != 0 {
		start = max(o.HeaderRows, 0)
	}
	if start < 0 || start >= len(rows) {
		return nil, errNoTable
	}
	end := start + 1
	for end < len(rows) && (rows[end].holdsData() || rows[end].count[date] == 1 && len(rows[end].cells) == len(rows[start].cells)) {
		end++
	}
	h := &head{}
	h.judgeColumns(rows[start:end])
	if o.HeaderRows == 0 {
		start = h.findBody(rows[:end], start, o)
	} else {
		h.inRows = start > 0 && h.headsTimes(rows[start-1], o)
	}
	if start == end {
		return nil, errNoTable
	}
	h.rows = rows[start:end]
	h.judgeColumns(h.rows)
	h.takeHeaders(rows[:start], o)
	return h, nil
}

// findAnchor returns the first row of the first convincing run of data.
func findAnchor(rows []row) int {
	runFrom := func(i int) (n int) {
		for i+n < len(rows) && rows[i+n].holdsData() && len(rows[i+n].cells) == len(rows[i].cells) {
			n++
		}
		return n
	}
	full := func(r row) bool { return 2*r.filled() > len(r.cells) || r.count[date] > 0 }
	for _, convincing := range []func(r row, run int) bool{
		func(r row, run int) bool { return full(r) && (run >= 4 || run >= 2 && r.class(0) != word) },
		func(_ row, run int) bool { return run >= 2 },
		func(r row, run int) bool { return run >= 1 && r.class(0) != word },
		func(_ row, run int) bool { return run >= 1 },
	} {
		for i, r := range rows {
			if convincing(r, runFrom(i)) {
				return i
			}
		}
	}
	return -1
}

func (h *head) judgeColumns(rows []row) {
	widths := map[int]int{}
	for _, r := range rows {
		if widths[len(r.cells)]++; widths[len(r.cells)] > widths[h.width] {
			h.width = len(r.cells)
		}
	}
	h.kinds = make([]class, h.width)
	for j := range h.kinds {
		var count [word + 1]int
		for _, r := range rows {
			count[r.class(j)]++
		}
		count[gap] = 0
		h.kinds[j] = class(slices.Index(count[:], slices.Max(count[:])))
	}
}

// findBody moves from the anchor to the first observation: down past header rows
// that hold numbers, or up over observations that did not convince.
func (h *head) findBody(rows []row, anchor int, o Options) int {
	for i := anchor; i >= max(anchor-headRows, 0); i-- {
		if h.inRows = h.headsTimes(rows[i], o); h.inRows {
			return i + 1
		}
	}
	start := anchor
	for start < len(rows) && (!h.observes(rows[start]) || start == anchor && countsColumns(rows[start])) {
		start++
	}
	if start == len(rows) || start > anchor+4 {
		return anchor
	}
	for ; start > 0; start-- {
		above := rows[start-1]
		if dated := slices.Contains(h.kinds, date) || h.kinds[0] == number && above.class(0) == number; !above.holdsData() && (!dated || len(above.cells) != h.width) {
			break
		}
		mistyped := above.class(0) == word && h.kinds[0] != word && unicode.IsDigit(rune(above.cell(0)[0])) && len(above.cells) == h.width
		if !mistyped && (start > anchor || !h.observes(above) || countsColumns(above)) {
			break // a mistyped date stays in the body, to be reported
		}
	}
	return start
}

// observes reports whether a row fits the columns.
func (h *head) observes(r row) bool {
	if dates := slices.Index(h.kinds, date); dates >= 0 {
		return r.class(dates) == date
	}
	words := 0
	for j, kind := range h.kinds {
		if kind == number && r.class(j) > number {
			words++
		}
	}
	labelled := h.kinds[0] == number && (r.class(0) == word && fredLabel(r) != "" || r.class(0) != number && countsLike(r))
	return 2*words <= r.filled() && !labelled
}

// countsLike is true of a row of whole numbers after its first cell, such as series numbers.
func countsLike(r row) bool {
	return !slices.ContainsFunc(r.cells[1:], func(cell string) bool {
		_, err := strconv.Atoi(cell)
		return err != nil
	})
}

// countsColumns is true of the header 0,1,2,… that pandas gives a bare array.
func countsColumns(r row) bool {
	for j, cell := range r.cells {
		if cell != strconv.Itoa(j) {
			return false
		}
	}
	return len(r.cells) >= 3
}

func fredLabel(r row) string {
	switch label := strings.ToLower(strings.Trim(r.cell(0), ": ")); label {
	case "transform", "transformation", "tcode", "tcodes":
		return "transform"
	case "factors":
		return label
	}
	return ""
}

// headsTimes reports whether a row is the header of a table with a series in each row.
func (h *head) headsTimes(r row, o Options) bool {
	if o.Layout != "" && o.Layout != Rows {
		return false
	}
	times := timeColumns(r)
	if o.Layout == Rows {
		return len(times) > 0
	}
	if len(times) < 2 || 2*len(times) < r.filled()-6 {
		return false
	}
	if r.class(times[0]) == date {
		return r.count[number] == 0 && (times[0] > 0 || r.count[word] == 0)
	}
	// Years could be series' numbers, if the rows have times of their own.
	if times[0] == 0 {
		return r.count[word] > 0 && slices.Contains(h.kinds, word) && !slices.Contains(h.kinds, date) && len(times) > 3 && regular(yearsOf(r, times))
	}
	return r.class(0) != number && r.class(0) != date && !slices.Contains(h.kinds, date) && (h.kinds[0] == word || !isTimeName(r.cell(0)))
}

// timeColumns returns the columns of a header row that are dates, or years in order.
func timeColumns(r row) (columns []int) {
	var years []float64
	var numeric []int
	for j, kind := range r.classes {
		if kind == date {
			columns = append(columns, j)
		} else if year, err := strconv.ParseFloat(strings.TrimLeft(r.cells[j], "Xx"), 64); err == nil { // R writes X1960
			numeric, years = append(numeric, j), append(years, year)
		}
	}
	if len(columns) == 0 && len(years) > 0 && timeline.NumbersAreDates(years) && monotone(years) {
		return numeric
	}
	return columns
}

func yearsOf(r row, columns []int) (years []float64) {
	for _, j := range columns {
		year, _ := strconv.ParseFloat(r.cells[j], 64)
		years = append(years, year)
	}
	return years
}

func monotone(values []float64) bool {
	reversed := slices.Clone(values)
	slices.Reverse(reversed)
	return (slices.IsSorted(values) || slices.IsSorted(reversed)) && len(slices.Compact(reversed)) == len(values)
}

// takeHeaders sorts the rows above the body into headers, FRED's rows and notes.
func (h *head) takeHeaders(above []row, o Options) {
	for len(above) > 0 {
		r := above[len(above)-1]
		r.cells, r.classes = slices.Clone(r.cells), slices.Clone(r.classes)
		trailing := h.kinds[h.width-1] == gap
		if len(r.cells) == h.width-1 && !trailing && (h.kinds[0] != number || r.class(0) == word && !isTimeName(r.cell(0))) {
			r.cells, r.classes = slices.Insert(r.cells, 0, ""), slices.Insert(r.classes, 0, gap) // R leaves row names unheaded
		}
		beyondFirst := slices.ContainsFunc(r.cells[1:], func(cell string) bool { return cell != "" })
		fits := len(r.cells) == h.width || len(h.headers) == 0 && 2*len(r.cells) > h.width && r.filled() > 1 && (h.width > 2 || r.filled() <= 3)
		if label := fredLabel(r); label == "transform" {
			h.codes = &r
		} else if o.HeaderRows > 0 || label == "" && fits && (beyondFirst || h.width == 1 || len(h.headers) == 0) {
			r.cells[0] = strings.TrimLeft(r.cells[0], "# ") // numpy comments its header out
			h.headers = slices.Insert(h.headers, 0, r)
		} else if label == "" && len(h.headers) > 0 || label == "" && !strings.HasPrefix(r.cell(0), "#") && len(above) == 1 {
			break
		} else if label == "" {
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

func positionalName(i int) string { return "V" + strconv.Itoa(i+1) }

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
