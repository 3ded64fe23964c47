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
		for i := range s.parts {
			if part := &s.parts[i]; part.timed() {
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
		for i, part := range s.parts {
			s.parts[i].first, rows = rows, rows+part.file.Listing().Length
		}
		if p.time.Line == nil {
			p.time = timeline.StowNumbered(rows)
		}
		if rows != p.time.Len {
			return badf("%s has %d rows where the other data have %d, and no times to align them by; add a time column, or cut them to one length", s.path(), rows, p.time.Len)
		}
		if len(timed) > 0 {
			p.Warnings = append(p.Warnings, s.path()+": it has no times, so its rows are taken to be those of the other files")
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
	first, kind, same := parts[0], parts[0].timeKind(), true
	for _, part := range parts {
		if min(part.timeKind(), timeline.Year) != min(first.timeKind(), timeline.Year) || part.calendar.labels != first.calendar.labels {
			return badf("%s has times such as %s, which cannot be aligned with %s in %s; see --time and --time-format", part.file.Path(), part.line().At(0), first.line().At(0), first.file.Path())
		}
		kind, same = max(kind, part.timeKind()), same && part.calendar.digest == first.calendar.digest
	}
	months := 0
	if !same {
		months = commonPeriod(parts)
	}
	if months > 0 {
		kind = timeline.Monthly
	}
	line := first.line()
	if line.Kind = kind; !same || !timeline.Ascending(line.Ticks) {
		line.Ticks = nil // which frees them while the union is made
		line.Ticks = p.merge(parts, months)
		if err := p.reportCoverage(len(line.Ticks)); err != nil {
			return err
		}
	}
	if skips := line.Pace().Skips; skips > 0 {
		p.Warnings = append(p.Warnings, fmt.Sprintf("the data are %s but skip periods in %d place(s); the rows are taken as consecutive", line.Frequency(), skips))
	}
	p.time = timeline.Stow(line)
	return nil
}

// merge returns the union of the files' times, in order. It unpacks one calendar at a time.
func (p *Panel) merge(parts []*part, months int) []int64 {
	all := p.union(parts, months)
	placed := map[digest]*part{}
	for _, part := range parts {
		if like := placed[part.calendar.digest]; like != nil {
			part.first, part.rowAt = like.first, like.rowAt
		} else {
			part.rowAt = new(timeline.Packed)
			part.first, *part.rowAt = all.Locate(orderPeriods(part.calendar.ticks, months))
			placed[part.calendar.digest] = part
		}
	}
	return all.Ticks()
}

// union returns every place that a file has, and warns of times that come twice.
func (p *Panel) union(parts []*part, months int) *timeline.Union {
	all := &timeline.Union{}
	added, repeated := map[digest]bool{}, map[digest]string{}
	for _, part := range parts {
		id := part.calendar.digest
		if !added[id] {
			order := orderPeriods(part.calendar.ticks, months)
			if row, found := order.FirstRepeat(); found {
				repeated[id] = part.line().At(row)
			}
			all.Add(order)
			added[id] = true
		}
		if time, found := repeated[id]; found {
			p.Warnings = append(p.Warnings, fmt.Sprintf("%s: the time %s comes more than once; each row keeps its place (if a column tells series apart, name it with --series)", part.file.Path(), time))
		}
	}
	return all
}

// commonPeriod returns the months in a period if every file has one row a month,
// quarter or year, but they date it differently: say, by its first day and its last.
func commonPeriod(parts []*part) (months int) {
	positions := map[int64]bool{}
	for _, part := range parts {
		line := part.line()
		slices.Sort(line.Ticks)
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
			covered += part.file.Listing().Length
		}
		if most = max(most, covered); covered < fewest {
			shortest, fewest = s, covered
		}
	}
	if len(p.sources) > 1 && most+fewest <= rows && 2*most <= rows {
		return badf("the files have too few times in common: together they have %d, and none more than %d; check their time columns with inspect", rows, most)
	}
	if fewest < rows {
		p.Warnings = append(p.Warnings, fmt.Sprintf("the files were aligned on time: %s has %d of the %d times, and gaps at the others", shortest.path(), fewest, rows))
	}
	return nil
}

// orderPeriods orders times by their periods of so many months, or as they are for 0.
func orderPeriods(packed timeline.Packed, months int) timeline.Order {
	ticks := packed.Unpack()
	for t := 0; months > 0 && t < len(ticks); t++ {
		ticks[t] = timeline.Period(ticks[t], months)
	}
	return timeline.OrderOf(ticks)
}
