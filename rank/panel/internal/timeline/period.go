package timeline

import (
	"slices"
	"strconv"
	"strings"
)

// IsYear reports whether a cell is a year alone.
func IsYear(cell string) bool {
	if len(cell) != 4 {
		return false
	}
	year, err := strconv.Atoi(cell)
	return err == nil && year >= 1500 && year <= 2200
}

// Months returns the length of the year, half, quarter or month that a cell surely names, or 0.
func Months(cell string) int {
	if IsYear(cell) {
		return 12
	}
	if s, ok := parseStamp(cell); ok && !s.fiscal && s.valid(false) {
		return int(s.months)
	}
	return 0
}

// PartOfYear returns "month" for a cell such as Jan or M01, "quarter" for one such as Q1, and otherwise "".
func PartOfYear(cell string) string {
	if len(cell) > 10 || strings.IndexAny(cell, "0123456789") == 0 {
		return ""
	}
	shape, _ := tokenize(cell)
	return map[string]string{"a": "month", "Mn": "month", "Qn": "quarter"}[shape]
}

// Unmarked takes a footnote's mark off a time, as in 2022* or 2022-03 (p). Other cells are left alone.
func Unmarked(cell string) string {
	if len(cell) < 5 || cell[len(cell)-1] >= '0' && cell[len(cell)-1] <= '9' {
		return cell
	}
	bare := strings.TrimRight(cell, "*† ")
	for _, mark := range []string{"(p)", "(r)", "(e)", "[p]", "[r]", "p", "r", "e"} {
		if cut := len(bare) - len(mark); cut >= 4 && strings.EqualFold(bare[cut:], mark) && strings.ContainsRune("0123456789 ", rune(bare[cut-1])) {
			bare = strings.TrimSpace(bare[:cut])
			break
		}
	}
	if bare != cell && (IsYear(bare) || IsDate(bare)) {
		return bare
	}
	return cell
}

// settlePeriods reads 2011-12 as a fiscal year, and 2011:04 as a quarter, where the whole column says so.
func settlePeriods(stamps []dateRun, cells Cells) error {
	all := func(holds func(dateRun) bool) bool {
		return !slices.ContainsFunc(stamps, func(s dateRun) bool { return !holds(s) })
	}
	years := !all(func(s dateRun) bool { return s.year == stamps[0].year })
	fiscal := all(func(s dateRun) bool { return s.fiscal })
	quarters := years && strings.Contains(cells.At(0), ":") && all(func(s dateRun) bool { return s.months == 1 && s.month <= 4 })
	for i := range stamps {
		switch s := &stamps[i]; {
		case fiscal && years:
			s.month, s.months = 1, 12
		case !fiscal && s.fiscal && s.months == 12:
			return cells.refuse(int(s.first))
		case quarters:
			s.month, s.months = 3*s.month-2, 3
		}
	}
	return nil
}
