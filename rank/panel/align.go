package panel

import (
	"fmt"
	"slices"

	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// align puts the sources' files on one time line.
func (p *Panel) align() error {
	var timed []*part
	for _, s := range p.sources {
		for _, part := range s.parts {
			if part.timed() {
				timed = append(timed, part)
			}
		}
	}
	if len(timed) > 0 {
		if err := p.alignTimes(timed); err != nil {
			return err
		}
	}
	for _, s := range p.sources {
		if s.parts[0].timed() {
			continue
		}
		rows := 0
		for _, part := range s.parts {
			part.first, rows = rows, rows+part.file.Length
		}
		if p.time.Ticks == nil {
			p.time = timeline.Numbered(rows)
		}
		if rows != len(p.time.Ticks) {
			return badf("%s has %d rows where the other data have %d, and no times to align them by; add a time column, or cut them to one length", s.path, rows, len(p.time.Ticks))
		}
		if len(timed) > 0 {
			p.Warnings = append(p.Warnings, s.path+": it has no times, so its rows are taken to be those of the other files")
		}
	}
	for _, s := range p.sources {
		if len(s.parts) > max(len(p.Periods), 1) {
			p.Periods = nil
			for _, part := range s.parts {
				p.Periods = append(p.Periods, part.first)
			}
		}
	}
	return nil
}

func (p *Panel) alignTimes(parts []*part) error {
	first := parts[0].file
	p.time = first.Time
	same := true
	for _, part := range parts {
		line := part.file.Time
		if min(line.Kind, timeline.Year) != min(first.Time.Kind, timeline.Year) || !slices.Equal(line.Labels, first.Time.Labels) {
			return badf("%s has times such as %s, which cannot be aligned with %s in %s; see --time and --time-format", part.file.Path, line.At(0), first.Time.At(0), first.Path)
		}
		p.time.Kind, same = max(p.time.Kind, line.Kind), same && slices.Equal(line.Ticks, first.Time.Ticks)
	}
	if !same || !timeline.Ascending(first.Time.Ticks) {
		if err := p.merge(parts, same); err != nil {
			return err
		}
	}
	if skips := p.time.Pace().Skips; skips > 0 {
		p.Warnings = append(p.Warnings, fmt.Sprintf("the data are %s but skip periods in %d place(s); the rows are taken as consecutive", p.time.Frequency(), skips))
	}
	return nil
}

// merge takes the union of the files' times, in order.
func (p *Panel) merge(parts []*part, same bool) error {
	orders, places, months := make([][]int, len(parts)), make([][]timeline.Place, len(parts)), 0
	if !same {
		if months = commonPeriod(parts); months > 0 {
			p.time.Kind = timeline.Monthly
		}
	}
	var all []timeline.Place
	repeats := func(i int) bool { return i > 0 && slices.Equal(parts[i].file.Time.Ticks, parts[i-1].file.Time.Ticks) }
	for i, part := range parts {
		if repeats(i) {
			orders[i], places[i] = orders[i-1], places[i-1]
		} else {
			orders[i], places[i] = orderPeriods(part.file.Time.Ticks, months)
		}
		if at := slices.IndexFunc(places[i], func(place timeline.Place) bool { return place.Extra > 0 }); at >= 0 {
			p.Warnings = append(p.Warnings, fmt.Sprintf("%s: the time %s comes more than once; each row keeps its place (if a column tells series apart, name it with --series)", part.file.Path, part.file.Time.At(orders[i][at])))
		}
		if i == 0 || !slices.Equal(places[i], places[i-1]) {
			all = append(all, places[i]...)
		}
	}
	slices.SortFunc(all, timeline.Place.Compare)
	all = slices.Compact(all)
	p.time.Ticks = make([]int64, len(all))
	for i, place := range all {
		p.time.Ticks[i] = place.Tick
	}
	for i, part := range parts {
		if repeats(i) {
			part.first, part.rowAt = parts[i-1].first, parts[i-1].rowAt
			continue
		}
		part.first, _ = slices.BinarySearchFunc(all, places[i][0], timeline.Place.Compare)
		for t, place := range places[i] {
			for all[part.first+len(part.rowAt)] != place {
				part.rowAt = append(part.rowAt, -1)
			}
			part.rowAt = append(part.rowAt, int32(orders[i][t]))
		}
	}
	return p.reportCoverage(len(all))
}

// commonPeriod returns the months in a period if every file has one row a month,
// quarter or year, but they date it differently: say, by its first day and its last.
func commonPeriod(parts []*part) (months int) {
	positions := map[int64]bool{}
	for _, part := range parts {
		line := part.file.Time
		line.Ticks = slices.Sorted(slices.Values(line.Ticks))
		pace := line.Pace().Months
		if pace == 0 || 12%pace != 0 || months != 0 && pace != months {
			return 0
		}
		months = pace
		const day = 86400e6
		positions[(line.Ticks[0]-timeline.Period(line.Ticks[0], months)+3*day)/(8*day)] = true
	}
	if len(positions) == 1 {
		return 0
	}
	return months
}

func (p *Panel) reportCoverage(rows int) error {
	shortest, fewest, most := p.sources[0], rows, 0
	for _, s := range p.sources {
		covered := 0
		for _, part := range s.parts {
			covered += part.file.Length
		}
		if most = max(most, covered); covered < fewest {
			shortest, fewest = s, covered
		}
	}
	if len(p.sources) > 1 && most+fewest <= rows && 2*most <= rows {
		return badf("the files have too few times in common: together they have %d, and none more than %d; check their time columns with inspect", rows, most)
	}
	if fewest < rows {
		p.Warnings = append(p.Warnings, fmt.Sprintf("the files were aligned on time: %s has %d of the %d times, and gaps at the others", shortest.path, fewest, rows))
	}
	return nil
}

// orderPeriods orders times by their periods of so many months, or as they are for 0.
func orderPeriods(ticks []int64, months int) ([]int, []timeline.Place) {
	ticks = slices.Clone(ticks)
	for t := 0; months > 0 && t < len(ticks); t++ {
		ticks[t] = timeline.Period(ticks[t], months)
	}
	return timeline.Order(ticks)
}
