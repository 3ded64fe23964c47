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
	first := parts[0].line()
	p.time = first
	same := true
	for _, part := range parts {
		kind := part.file.Time
		if min(kind, timeline.Year) != min(first.Kind, timeline.Year) || part.calendar.labels != parts[0].calendar.labels {
			return badf("%s has times such as %s, which cannot be aligned with %s in %s; see --time and --time-format", part.file.Path, part.line().At(0), first.At(0), parts[0].file.Path)
		}
		p.time.Kind, same = max(p.time.Kind, kind), same && part.calendar.digest == parts[0].calendar.digest
	}
	if !same || !timeline.Ascending(first.Ticks) {
		if err := p.merge(parts, same); err != nil {
			return err
		}
	}
	if skips := p.time.Pace().Skips; skips > 0 {
		p.Warnings = append(p.Warnings, fmt.Sprintf("the data are %s but skip periods in %d place(s); the rows are taken as consecutive", p.time.Frequency(), skips))
	}
	return nil
}

// merge takes the union of the files' times, in order. It unpacks one calendar at a time.
func (p *Panel) merge(parts []*part, same bool) error {
	months := 0
	if !same {
		if months = commonPeriod(parts); months > 0 {
			p.time.Kind = timeline.Monthly
		}
	}
	all := p.union(parts, months)
	p.time.Ticks = make([]int64, len(all))
	for i, place := range all {
		p.time.Ticks[i] = place.Tick
	}
	placed := map[digest]*part{}
	for _, part := range parts {
		if like := placed[part.calendar.digest]; like != nil {
			part.first, part.rowAt = like.first, like.rowAt
		} else {
			part.placeAmong(all, months)
			placed[part.calendar.digest] = part
		}
	}
	return p.reportCoverage(len(all))
}

// union returns every place that a file has, and warns of times that come twice.
func (p *Panel) union(parts []*part, months int) []timeline.Place {
	var all timeline.Union
	added, repeated := map[digest]bool{}, map[digest]string{}
	for _, part := range parts {
		id := part.calendar.digest
		if !added[id] {
			order, places := orderPeriods(part.calendar.ticks, months)
			if at := slices.IndexFunc(places, func(place timeline.Place) bool { return place.Extra > 0 }); at >= 0 {
				repeated[id] = part.line().At(order[at])
			}
			all.Add(places)
			added[id] = true
		}
		if time, found := repeated[id]; found {
			p.Warnings = append(p.Warnings, fmt.Sprintf("%s: the time %s comes more than once; each row keeps its place (if a column tells series apart, name it with --series)", part.file.Path, time))
		}
	}
	return all.Places()
}

// placeAmong sets first and rowAt.
func (p *part) placeAmong(all []timeline.Place, months int) {
	order, places := orderPeriods(p.calendar.ticks, months)
	p.first, _ = slices.BinarySearchFunc(all, places[0], timeline.Place.Compare)
	rowAt := make([]int64, 0, len(places))
	for t, place := range places {
		for all[p.first+len(rowAt)] != place {
			rowAt = append(rowAt, -1)
		}
		rowAt = append(rowAt, int64(order[t]))
	}
	if !timeline.Ascending(rowAt) { // or else it is 0, 1, 2 and so on
		p.rowAt = timeline.Pack(rowAt)
	}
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
func orderPeriods(packed timeline.Packed, months int) ([]int, []timeline.Place) {
	ticks := packed.Unpack()
	for t := 0; months > 0 && t < len(ticks); t++ {
		ticks[t] = timeline.Period(ticks[t], months)
	}
	return timeline.Order(ticks)
}
