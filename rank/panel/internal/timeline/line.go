// Package timeline reads, orders, labels and extends the times of a panel's rows.
package timeline

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"time"
)

const (
	second int64 = 1e6
	day          = 86400 * second
)

// A Kind says what ticks mean and how finely they are written.
type Kind uint8

// The kinds from Year on count microseconds since 1970.
const (
	None Kind = iota
	Label
	Index
	Year
	Monthly
	Day
	Clock
)

// A Line is the times of some rows.
type Line struct {
	Kind   Kind
	Ticks  []int64
	Labels Cells // only for Label, whose ticks number them from 1
}

// numbered is some rows of the line 1, 2, 3 and so on.
func numbered(from, to int) Line {
	line := Line{Kind: Index, Ticks: make([]int64, to-from)}
	for i := range line.Ticks {
		line.Ticks[i] = int64(from + i + 1)
	}
	return line
}

// Slice returns some rows' times.
func (l Line) Slice(from, to int) Line {
	l.Ticks = l.Ticks[from:to]
	return l
}

func moment(tick int64) time.Time { return time.UnixMicro(tick).UTC() }

// At writes row i's time, dates in ISO 8601.
func (l Line) At(i int) string {
	if l.Kind == Label {
		return l.Labels.At(int(l.Ticks[i] - 1))
	}
	return l.format(l.Ticks[i])
}

// List writes every row's time.
func (l Line) List() []string {
	list := make([]string, len(l.Ticks))
	for i := range list {
		list[i] = l.At(i)
	}
	return list
}

func (l Line) format(tick int64) string {
	if l.Kind < Year {
		return strconv.FormatInt(tick, 10)
	}
	text := moment(tick).AppendFormat(make([]byte, 0, 40), time.RFC3339Nano) // which is far quicker than other layouts
	date := bytes.IndexByte(text, 'T')
	return string(text[:[]int{date - len("-01-02"), date - len("-02"), date, len(text) - len("Z")}[l.Kind-Year]])
}

// steps returns the positive differences between neighbours, ascending.
func steps(ticks []int64) []int64 {
	gaps := make([]int64, 0, len(ticks))
	for i := 1; i < len(ticks); i++ {
		if ticks[i] > ticks[i-1] {
			gaps = append(gaps, ticks[i]-ticks[i-1])
		}
	}
	slices.Sort(gaps)
	return gaps
}

// A Pace is the usual distance between the rows of an ordered line.
type Pace struct {
	Months   int   // if it is whole months
	Ticks    int64 // otherwise
	Weekdays bool  // daily, without weekends
	Skips    int   // steps that are longer than usual, where that is not to be expected
}

// Pace measures the line.
func (l Line) Pace() Pace {
	gaps := steps(l.Ticks)
	if len(gaps) == 0 {
		return []Pace{Year: {Months: 12}, Monthly: {Months: 1}, Day: {Ticks: day}, Clock: {Ticks: 3600 * second}, Index: {Ticks: 1}}[l.Kind]
	}
	p := Pace{Ticks: gaps[(len(gaps)-1)/2]}
	const month = 2629746 * second
	if months := (p.Ticks + month/2) / month; l.Kind >= Year && months > 0 && max(p.Ticks-months*month, months*month-p.Ticks) < 3*day && (p.Ticks != 28*day || gaps[len(gaps)-1] != 28*day || len(gaps) == 1) {
		first, _ := slices.BinarySearch(gaps, p.Ticks+20*day)
		return Pace{Months: int(months), Skips: len(gaps) - first}
	}
	p.Weekdays = l.Kind == Day && p.Ticks == day && len(gaps) >= 5 && !slices.ContainsFunc(l.Ticks, weekend)
	return p
}

func weekend(tick int64) bool { return (moment(tick).Weekday()+1)%7 < 2 }

// Frequency names the pace.
func (l Line) Frequency() string {
	switch p := l.Pace(); {
	case l.Kind < Year:
		return "undated"
	case p.Weekdays:
		return "weekdays"
	case p.Months > 0:
		if name, ok := map[int]string{1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "yearly"}[p.Months]; ok {
			return name
		}
		return fmt.Sprintf("every %d months", p.Months)
	default:
		if name, ok := map[int64]string{3600 * second: "hourly", day: "daily", 7 * day: "weekly"}[p.Ticks]; ok {
			return name
		}
		return "every " + (time.Duration(p.Ticks) * time.Microsecond).String()
	}
}

// After writes the time that lies some rows past the end.
func (l Line) After(rows int) string {
	last, p := l.Ticks[len(l.Ticks)-1], l.Pace()
	switch {
	case l.Kind == Label:
		return fmt.Sprintf("%s+%d", l.At(len(l.Ticks)-1), rows)
	case p.Months > 0:
		t := moment(last)
		endOfMonth := time.Date(t.Year(), t.Month()+time.Month(rows*p.Months)+1, 0, 0, 0, 0, 0, time.UTC)
		if t.Day() >= 28 {
			return l.format(endOfMonth.UnixMicro())
		}
		return l.format(t.AddDate(0, rows*p.Months, 0).UnixMicro())
	case p.Weekdays:
		for rows > 0 {
			if last += day; !weekend(last) {
				rows--
			}
		}
	}
	return l.format(last + int64(rows)*p.Ticks)
}

// Precedes reports whether next's first row comes straight after l's last.
func (l Line) Precedes(next Line) bool {
	if l.Kind < Index || next.Kind < Index || (l.Kind == Index) != (next.Kind == Index) {
		return false
	}
	gap, usual := next.Ticks[0]-l.Ticks[len(l.Ticks)-1], steps(l.Ticks)
	if p := l.Pace(); p.Months > 0 {
		return Period(next.Ticks[0], p.Months) == moment(Period(l.Ticks[len(l.Ticks)-1], p.Months)).AddDate(0, p.Months, 0).UnixMicro()
	}
	return gap > 0 && len(usual) > 0 && gap <= usual[len(usual)-1]
}

// Period returns the start of the month, quarter or year that holds a tick.
func Period(tick int64, months int) int64 {
	t := moment(tick)
	return time.Date(t.Year(), t.Month()-(t.Month()-1)%time.Month(months), 1, 0, 0, 0, 0, time.UTC).UnixMicro()
}

// Find returns the first row at or after a time, and the row after the last one
// within it: 1998 reaches to the end of that year.
func (l Line) Find(text, order string) (first, end int, err error) {
	if l.Kind == Label {
		for i := range l.Ticks {
			if l.At(i) == text {
				return i, i + 1, nil
			}
		}
		return 0, 0, fmt.Errorf("no row is labelled %q", text)
	}
	hints := Hints{Order: order}
	if l.Kind == Index {
		hints.Format = "index"
	}
	bound, err := Read(CellsOf(text), hints)
	if err != nil || bound.Kind < Index || (bound.Kind == Index) != (l.Kind == Index) {
		return 0, 0, fmt.Errorf("%q is not a time like the data's, which begin with %s", text, l.At(0))
	}
	low, high := bound.Ticks[0], bound.Ticks[0]+1
	if s, _ := parseStamp(text); bound.Kind == Year || bound.Kind == Monthly {
		months := max(int(s.months), 1)
		if bound.Kind == Year {
			months = 12
		}
		high = moment(low).AddDate(0, months, 0).UnixMicro()
	} else if bound.Kind == Day {
		high = low + day
	}
	for first < len(l.Ticks) && l.Ticks[first] < low {
		first++
	}
	for end = len(l.Ticks); end > 0 && l.Ticks[end-1] >= high; end-- {
	}
	return first, end, nil
}
