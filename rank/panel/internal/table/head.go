package table

import (
	"errors"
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
	inRows  bool    // each row is a series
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
	if o.HeaderRows == 0 && (o.Layout == "" || o.Layout == Rows) {
		rows = f.joinPeriodRows(rows)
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
	h.inRows = h.inRows || o.Layout == Rows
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
		return r.class(dates) == date || timeline.IsYear(r.cell(dates))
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
		return len(times) > 0 || len(countingColumns(r)) > 0
	}
	if len(times) < 2 || 2*len(times) < r.filled()-6 {
		return false
	}
	if r.class(times[0]) == date {
		// Above rows that have their own times, dates describe the series: when each was released, say.
		describing := h.kinds[0] == date || 2*distinctCount(r.cells[times[0]:]) <= len(times)+1
		return r.count[number] == 0 && (times[0] > 0 || h.hasWordsUnder(r)) && !describing
	}
	// Years could be series' numbers, if the rows have times of their own.
	if times[0] == 0 {
		return r.count[word] > 0 && slices.Contains(h.kinds, word) && !slices.Contains(h.kinds, date) && len(times) > 3 && regular(numbersOf(r, times))
	}
	return r.class(0) != number && r.class(0) != date && !slices.Contains(h.kinds, date) && (h.kinds[0] == word || !isTimeName(r.cell(0)))
}

// hasWordsUnder reports whether each word of a row heads a column of words, or an empty one.
func (h *head) hasWordsUnder(r row) bool {
	for j, kind := range r.classes {
		if kind == word && (j >= h.width || h.kinds[j] != word && h.kinds[j] != gap) {
			return false
		}
	}
	return true
}

// timeColumns returns the columns of a header row that are dates, or years in order.
func timeColumns(r row) (columns []int) {
	var years []float64
	var numeric []int
	for j, kind := range r.classes {
		if kind == date {
			columns = append(columns, j)
		} else if year, err := strconv.ParseFloat(headedTime(r.cells[j]), 64); err == nil {
			numeric, years = append(numeric, j), append(years, year)
		}
	}
	if len(columns) == 0 && len(years) > 0 && timeline.NumbersAreDates(years) && monotone(years) {
		return numeric
	}
	return columns
}

// headedTime returns the time in a column's heading. R writes X1960.
func headedTime(cell string) string { return timeline.Unmarked(strings.TrimLeft(cell, "Xx")) }

// countingColumns returns the columns of a header row whose numbers are 0, 1, 2, … or 1, 2, 3, …
func countingColumns(r row) (columns []int) {
	for j, kind := range r.classes {
		if kind == number {
			columns = append(columns, j)
		}
	}
	if len(columns) < 3 || !counts(numbersOf(r, columns)) {
		return nil
	}
	return columns
}

func numbersOf(r row, columns []int) (numbers []float64) {
	for _, j := range columns {
		value, _ := strconv.ParseFloat(r.cells[j], 64)
		numbers = append(numbers, value)
	}
	return numbers
}

func monotone(values []float64) bool {
	reversed := slices.Clone(values)
	slices.Reverse(reversed)
	return (slices.IsSorted(values) || slices.IsSorted(reversed)) && len(slices.Compact(reversed)) == len(values)
}
