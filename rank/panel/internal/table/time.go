package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/text"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// roles maps the names of time columns, in a few languages, to what they hold.
var roles = map[string]string{}

func init() {
	for role, names := range map[string]string{
		"year": "year yr yyyy jahr année annee año anno", "quarter": "quarter qtr quartal trimestre", "month": "month mon mm monat mois mes mese",
		"day": "day dd tag jour día dia giorno", "hour": "hour hr hh stunde heure hora", "minute": "minute min", "second": "second sec",
		"date":    "date dates datum fecha data sasdate datetime timestamp observation_date time_period yyyymm yyyymmdd yearmonth ym",
		"time":    "time t period week zeit periode période mdate qdate decimal decimaldate",
		"counter": "no no. nr n # id index row line obs rowid rownames unnamed:0 __index_level_0__ ...1",
	} {
		for name := range strings.FieldsSeq(names) {
			roles[name] = role
		}
	}
}

func roleOf(name string) string { return roles[strings.ToLower(strings.ReplaceAll(name, " ", ""))] }

func isTimeName(name string) bool { return roleOf(name) != "" && roleOf(name) != "counter" }

// A timeSpec says which columns make up a row's time.
type timeSpec struct {
	Columns []int
	Roles   []string // if the time is split into year, month and so on
}

// chooseTime finds the time columns, and says how to read them.
func (h *head) chooseTime(o Options) (spec timeSpec, hints timeline.Hints, err error) {
	hints = timeline.Hints{Order: o.DateOrder, Format: o.TimeFormat}
	switch dates := h.dateColumn(); {
	case len(o.Time) == 1 && o.Time[0] == "none":
		return spec, hints, nil
	case len(o.Time) > 0:
		if spec.Columns, err = h.find("--time", o.Time); err != nil {
			return spec, hints, err
		}
		if len(spec.Columns) > 1 && h.kinds[spec.Columns[0]] != date {
			for i, j := range spec.Columns[:min(len(spec.Columns), 6)] {
				role := roleOf(h.label(j))
				if role != "quarter" && !slices.Contains(clockParts, role) {
					role = clockParts[i]
				}
				spec.Roles = append(spec.Roles, role)
			}
			spec.Columns = spec.Columns[:len(spec.Roles)]
		}
	case dates >= 0:
		spec.Columns = []int{dates}
		if clocks := slices.Index(h.kinds, clock); clocks >= 0 {
			spec.Columns = append(spec.Columns, clocks)
		} else if hours := h.withRole("hour"); hours >= 0 && !strings.Contains(h.rows[0].cell(dates), ":") {
			spec = timeSpec{[]int{dates, hours}, []string{"date", "hour"}}
		}
	default:
		if spec = h.splitTime(); len(spec.Columns) < 2 {
			spec = h.yearAndPart()
		}
		if len(spec.Columns) < 2 {
			spec = h.plainTime()
		}
	}
	if len(spec.Columns) == 1 {
		j := spec.Columns[0]
		if hints.Dated = roleOf(h.label(j)) == "date"; h.kinds[j] >= clock {
			hints.Format = "text"
		}
		if h.label(j) == "sasdate" { // FRED-MD's, whose newest row may come alone
			hints.Usual = "mdy"
		}
	}
	return spec, hints, nil
}

// dateColumn returns the first column of dates, passing over one such as "last update" that
// does not change while another column is named like time.
func (h *head) dateColumn() int {
	if slices.ContainsFunc(h.rows, func(r row) bool { return r.class(0) == date }) && timeline.IsYear(h.rows[0].cell(0)) {
		return 0 // years, and then their quarters or months
	}
	named := slices.ContainsFunc(h.names, isTimeName)
	for j, kind := range h.kinds {
		if kind == date && (!named || len(h.rows) == 1 || isTimeName(h.label(j)) || slices.ContainsFunc(h.rows, func(r row) bool { return r.cell(j) != h.rows[0].cell(j) })) {
			return j
		}
	}
	if !slices.ContainsFunc(h.names, func(name string) bool { return slices.Contains([]string{"date", "time", "year"}, roleOf(name)) }) {
		return slices.Index(h.kinds, date)
	}
	return -1
}

var clockParts = []string{"year", "month", "day", "hour", "minute", "second"}

func (h *head) withRole(role string) int {
	return slices.IndexFunc(h.names, func(name string) bool { return roleOf(name) == role })
}

func (h *head) splitTime() (spec timeSpec) {
	for _, role := range clockParts {
		j := h.withRole(role)
		if role == "month" && j < 0 {
			role, j = "quarter", h.withRole("quarter")
		}
		if j < 0 {
			break
		}
		spec.Columns, spec.Roles = append(spec.Columns, j), append(spec.Roles, role)
		if role == "quarter" {
			break
		}
	}
	return spec
}

// plainTime picks one column that is named like time, or a first column that behaves like it.
func (h *head) plainTime() timeSpec {
	values := func(j int) (numbers []float64) {
		for _, r := range h.rows {
			if value, ok := text.Spelled(timeline.Unmarked(r.cell(j)), '.'); ok {
				numbers = append(numbers, value)
			}
		}
		return numbers
	}
	for j, name := range h.names {
		// A series may be called T or "data"; time is whole numbers, or runs one way.
		numbers := values(j)
		whole := !slices.ContainsFunc(numbers, func(v float64) bool { return v != float64(int64(v)) })
		if isTimeName(name) && h.kinds[j] != gap && (monotone(numbers) && (j == 0 || len(numbers) > 5) || whole && (len(name) > 1 || j == 0 || slices.Contains(h.kinds, word))) {
			return timeSpec{Columns: []int{j}}
		}
	}
	unheaded := h.names != nil && (h.names[0] == "" || roleOf(h.names[0]) == "counter")
	for j := range min(h.width-1, 2) {
		if numbers := values(j); len(numbers) == len(h.rows) && monotone(numbers) && timeline.NumbersAreDates(numbers) && (len(numbers) > 2 && regular(numbers) || unheaded) {
			return timeSpec{Columns: []int{j}}
		}
	}
	if numbers := values(0); h.width > 1 && (unheaded && (h.kinds[0] >= clock || monotone(numbers)) || len(numbers) > 3 && counts(numbers)) {
		return timeSpec{Columns: []int{0}}
	}
	return timeSpec{}
}

// regular reports whether most steps are the smallest one, as with dates but not prices.
func regular(numbers []float64) bool {
	same := map[float64]int{}
	for i := 1; i < len(numbers); i++ {
		if same[numbers[i]-numbers[i-1]]++; 2*same[numbers[i]-numbers[i-1]] >= len(numbers) {
			return true
		}
	}
	return false
}

// counts reports whether numbers are 0, 1, 2, … or 1, 2, 3, …
func counts(numbers []float64) bool {
	for i, v := range numbers {
		if v != numbers[0]+float64(i) {
			return false
		}
	}
	return len(numbers) > 0 && (numbers[0] == 0 || numbers[0] == 1)
}

// joints come before the parts of a time, by role.
var joints = map[string]string{"quarter": "Q", "month": "-", "day": "-", "hour": " ", "minute": ":", "second": ":", "": " "}

// text returns a row's time as one piece of text.
func (s timeSpec) text(cell func(column int) string) string {
	if len(s.Columns) == 1 {
		return timeline.Unmarked(cell(s.Columns[0]))
	}
	var b strings.Builder
	for i, j := range s.Columns {
		part, role := cell(j), ""
		if s.Roles != nil {
			role = s.Roles[i]
			if part == "M13" || part == "Q05" { // the year's average
				break
			}
			if whole, err := strconv.Atoi(part); err == nil {
				part = strconv.Itoa(whole)
			} else if whole, err := strconv.ParseFloat(part, 64); err == nil {
				part = fmt.Sprint(whole)
			}
			if role == "quarter" || role == "month" && timeline.Month(strings.ToLower(part)) == 0 {
				part = strings.TrimLeft(part, "QqMm")
			}
		}
		if i > 0 {
			b.WriteString(joints[role])
		}
		if b.WriteString(part); role == "hour" && i == len(s.Columns)-1 && !strings.Contains(part, ":") {
			b.WriteString(":00")
		}
	}
	return b.String()
}

func (s timeSpec) of(d text.Dialect, record []byte) string {
	return s.text(func(column int) string { return text.Clean(d.Cell(record, column)) })
}

func (h *head) labels(columns []int) (labels []string) {
	for _, j := range columns {
		labels = append(labels, h.label(j))
	}
	return labels
}
