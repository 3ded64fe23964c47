package timeline

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Formats lists what a column of numbers can be declared to be.
var Formats = []string{"index", "year", "yyyymm", "yyyymmdd", "year.month", "year.fraction", "serial", "unix", "text"}

// Hints override the guesses of Read.
type Hints struct {
	Order  string // "dmy" or "mdy"
	Usual  string // the order to fall back on, if the column leaves it open
	Format string // one of Formats
	Dated  bool   // the column's name says that it holds dates
}

// A CellError says which cell is no time.
type CellError struct {
	Index int
	Cell  string
}

func (e *CellError) Error() string {
	return fmt.Sprintf("%q is not a time like those around it; correct it, or set --time, --date-order or --time-format", e.Cell)
}

// Read understands a column of times as a whole.
func Read(cells Cells, h Hints) (Line, error) {
	switch {
	case cells.Len() == 0:
		return Line{}, nil
	case h.Format == "text":
		return Line{Kind: Label, Ticks: numbered(0, cells.Len()).Ticks, Labels: cells}, nil
	case IsDate(cells.At(0)):
		return readDates(cells, h)
	}
	numbers := make([]float64, cells.Len())
	for i, cell := range cells.All() {
		var err error
		if numbers[i], err = strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64); err != nil || !(math.Abs(numbers[i]) < 9e18) {
			return Line{}, &CellError{i, cell}
		}
	}
	format := cmp.Or(h.Format, guessFormat(numbers, h.Dated))
	if format == "text" {
		return Read(cells, Hints{Format: format})
	}
	line := Line{Kind: map[string]Kind{"index": Index, "year": Year, "yyyymm": Monthly, "year.month": Monthly, "year.fraction": Monthly}[format], Ticks: make([]int64, cells.Len())}
	for i, number := range numbers {
		var ok bool
		if line.Ticks[i], ok = fromNumber(number, format); !ok {
			return Line{}, cells.refuse(i)
		}
	}
	if line.Kind == None {
		line.Kind = finest(line.Ticks)
	}
	return line, nil
}

// NumbersAreDates reports whether a column of numbers reads as years, YYYYMM or YYYYMMDD.
func NumbersAreDates(numbers []float64) bool {
	return slices.Contains([]string{"year", "yyyymm", "yyyymmdd"}, guessFormat(numbers, false))
}

func guessFormat(numbers []float64, dated bool) string {
	low, high := slices.Min(numbers), slices.Max(numbers)
	fits := func(format string, from, to float64) bool {
		return low >= from && high <= to && !slices.ContainsFunc(numbers, func(n float64) bool {
			_, ok := fromNumber(n, format)
			return !ok
		})
	}
	switch {
	case fits("year", 1500, 2200):
		return "year"
	case fits("year.month", 1500, 2200):
		return "year.month"
	case fits("year.fraction", 1500, 2200):
		return "year.fraction"
	case fits("yyyymm", 150001, 220012):
		return "yyyymm"
	case fits("yyyymmdd", 15000101, 22001231):
		return "yyyymmdd"
	case fits("serial", 3000, 80000) && (dated || low > 10000 && high-low+1 != float64(len(numbers))):
		return "serial"
	case fits("unix", 1e8, 5e12):
		return "unix"
	case fits("index", math.Inf(-1), math.Inf(1)):
		return "index"
	}
	return "text"
}

func fromNumber(number float64, format string) (tick int64, ok bool) {
	n := int(number)
	year, month, day, exact := n, 1, 1, float64(n) == number
	switch format {
	case "index":
		return int64(n), exact
	case "serial": // days since 1899-12-30, to the second
		return int64(math.Round((number-25569)*86400)) * second, number >= 0 && number < 3e6
	case "unix":
		if number > 1e11 {
			number /= 1000
		}
		return int64(math.Round(number * 1e6)), math.Abs(number) < 1e11
	case "year.month":
		hundredths := (number - float64(n)) * 100
		month = int(math.Round(hundredths))
		exact = math.Abs(hundredths-float64(month)) < 1e-6
	case "year.fraction": // the start or the middle of a month
		halves := (number - float64(n)) * 24
		month, exact = int(math.Round(halves))/2+1, math.Abs(halves-math.Round(halves)) < 0.1
	case "yyyymm":
		year, month = n/100, n%100
	case "yyyymmdd":
		year, month, day = n/10000, n/100%100, n%100
	}
	d := writtenDate{year: int16(year), month: int16(month), day: int16(day)}
	return d.date(false).UnixMicro(), exact && year >= 0 && year <= 9999 && d.valid(false)
}

func finest(ticks []int64) Kind {
	if slices.ContainsFunc(ticks, func(tick int64) bool { return tick%day != 0 }) {
		return Clock
	}
	return Day
}

// A dateRun is some neighbouring rows that have the same date, as most do in a table of millions.
type dateRun struct {
	writtenDate
	first, end int32
}

func (s dateRun) ambiguous() bool { return s.open && s.month != s.day }

func readDates(cells Cells, h Hints) (Line, error) {
	var stamps []dateRun
	line, midnight := Line{Kind: Monthly, Ticks: make([]int64, cells.Len())}, true
	for i, cell := range cells.All() {
		s, ok := parseStamp(cell)
		if !ok {
			return Line{}, &CellError{i, cell}
		}
		if i == 0 || stamps[len(stamps)-1].writtenDate != s.writtenDate {
			stamps = append(stamps, dateRun{s.writtenDate, int32(i), int32(i)})
		}
		stamps[len(stamps)-1].end++
		line.Ticks[i], midnight = (s.clock - s.offset).Microseconds(), midnight && s.clock == 0
	}
	if midnight { // a local midnight names a day, whatever its zone
		clear(line.Ticks)
	}
	if err := settlePeriods(stamps, cells); err != nil {
		return Line{}, err
	}
	dayFirst := h.Order == "dmy"
	if h.Order == "" && slices.ContainsFunc(stamps, dateRun.ambiguous) {
		var err error
		if dayFirst, err = settleOrder(stamps, cells); err != nil && h.Usual == "" {
			return Line{}, err
		} else if err != nil {
			dayFirst = h.Usual == "dmy"
		}
	}
	settleCentury(stamps, dayFirst)
	shortest := int16(12)
	for _, s := range stamps {
		if !s.valid(dayFirst) {
			return Line{}, cells.refuse(int(s.first))
		}
		for i, start := s.first, s.date(dayFirst).UnixMicro(); i < s.end; i++ {
			line.Ticks[i] += start
		}
		shortest = min(shortest, s.months)
	}
	switch shortest {
	case 12:
		line.Kind = Year
	case 0:
		line.Kind = finest(line.Ticks)
	}
	return line, nil
}

// settleOrder decides between day-month and month-day: by a part over 12, by the
// dots of the European form, or by which reading spaces the dates evenly.
func settleOrder(stamps []dateRun, cells Cells) (dayFirst bool, err error) {
	for _, s := range stamps {
		if s.open && s.valid(true) != s.valid(false) {
			return s.valid(true), nil
		}
	}
	unevenness := func(dayFirst bool) float64 {
		ticks := make([]int64, len(stamps))
		for i, s := range stamps {
			ticks[i] = s.date(dayFirst).UnixMicro()
		}
		slices.Sort(ticks)
		gaps := steps(slices.Compact(ticks))
		if len(gaps) == 0 {
			return 1
		}
		return float64(gaps[len(gaps)-1]) / float64(gaps[(len(gaps)-1)/2])
	}
	switch european, american := unevenness(true), unevenness(false); {
	case stamps[0].dotted || american > 5*european:
		return true, nil
	case european > 5*american:
		return false, nil
	}
	example := cells.At(int(stamps[slices.IndexFunc(stamps, dateRun.ambiguous)].first))
	return false, errors.New("dates such as " + example + " could be day-month or month-day; add --date-order dmy or --date-order mdy")
}

// settleCentury moves two-digit years back a century where that puts the dates in order.
func settleCentury(stamps []dateRun, dayFirst bool) {
	jumps, at := 0, 0
	for i := 1; i < len(stamps); i++ {
		if a, b := stamps[i-1], stamps[i]; a.shortYear && b.shortYear && a.date(dayFirst).Sub(b.date(dayFirst)).Abs() > 90*365*24*time.Hour {
			jumps, at = jumps+1, i
		}
	}
	if jumps != 1 {
		return
	}
	earlier := stamps[:at]
	if stamps[at].year > stamps[at-1].year {
		earlier = stamps[at:]
	}
	for i := range earlier {
		earlier[i].year -= 100
	}
}
