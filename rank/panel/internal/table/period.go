package table

import (
	"slices"

	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// joinPeriodRows turns a row of years over a row of quarters or months into one row of times.
func (f *File) joinPeriodRows(rows []row) []row {
	for i := 1; i < len(rows); i++ {
		if rows[i].count[number] > 0 || rows[i-1].count[number] == 0 {
			continue
		}
		cells, year, joined := slices.Clone(rows[i].cells), "", 0
		for j, cell := range cells {
			if timeline.IsYear(rows[i-1].cell(j)) {
				year = rows[i-1].cell(j)
			}
			if year != "" && timeline.PartOfYear(cell) != "" {
				cells[j], joined = year+" "+cell, joined+1
			}
		}
		if joined >= max(rows[i-1].count[number], 2) {
			return slices.Replace(rows, i-1, i+1, f.splitCells(rows[i].offset, cells))
		}
	}
	return rows
}

// partOfYear returns "month" or "quarter" if a column holds only those.
func (h *head) partOfYear(j int) string {
	part := timeline.PartOfYear(h.rows[0].cell(j))
	if slices.ContainsFunc(h.rows, func(r row) bool { return timeline.PartOfYear(r.cell(j)) != part }) {
		return ""
	}
	return part
}

// yearAndPart finds a column of years beside one of months or quarters, whatever they are called.
func (h *head) yearAndPart() timeSpec {
	for j := range min(h.width, 16) {
		part := h.partOfYear(j)
		for _, year := range []int{j - 1, j + 1} {
			if part != "" && year >= 0 && timeline.IsYear(h.rows[0].cell(year)) && !slices.ContainsFunc(h.rows, func(r row) bool {
				return r.cell(year) != "" && !timeline.IsYear(r.cell(year))
			}) {
				return timeSpec{[]int{year, j}, []string{"year", part}}
			}
		}
	}
	return timeSpec{}
}

// A sieve keeps the finest periods of a table that also has rows for the quarters or years they make up.
type sieve struct {
	months  int // the finest so far
	coarser int // rows passed over
}

// sift says whether a row is coarser than those before it, or finer.
func (s *sieve) sift(time string) (coarser, finer bool) {
	months := timeline.Months(time)
	if months > s.months && s.months > 0 {
		s.coarser++
		return true, false
	}
	if finer = months > 0 && months < s.months; months > 0 {
		s.months = months
	}
	return false, finer
}
