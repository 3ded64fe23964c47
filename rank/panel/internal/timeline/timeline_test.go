package timeline

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func labels(l Line) string {
	var all []string
	for i := range l.Ticks {
		all = append(all, l.At(i))
	}
	return strings.Join(all, "|")
}

func TestRead(t *testing.T) {
	for cells, want := range map[string]string{
		"2019-09-30|2019/10/1":                          "2019-09-30|2019-10-01",
		"2019M09|2019m10|2019:11|Dec 2019|Jan-20":       "2019-09|2019-10|2019-11|2019-12|2020-01",
		"2019Q3|2019-Q4|Q1 2020|2Q20":                   "2019-07|2019-10|2020-01|2020-04",
		"201909|201910":                                 "2019-09|2019-10",
		"20190930|20191001":                             "2019-09-30|2019-10-01",
		"1999|2000.0":                                   "1999|2000",
		"1960 [YR1960]|1961 [YR1961]":                   "1960|1961",
		"43738|43769":                                   "2019-09-30|2019-10-31",
		"1569801600|1569805200":                         "2019-09-30T00:00:00|2019-09-30T01:00:00",
		"2010-11|2011-12":                               "2010|2011",
		"1999/00|2012-13|2013-2014":                     "1999|2012|2013",
		"2011-11|2011-12|2012-01":                       "2011-11|2011-12|2012-01",
		"2015:04|2016:01":                               "2015-10|2016-01",
		"2020.09|2020.1":                                "2020-09|2020-10",
		"2020.25|2020.5|2020.9583":                      "2020-04|2020-07|2020-12",
		"1|2|4":                                         "1|2|4",
		"12/1/2019|13/1/2019":                           "2019-01-12|2019-01-13",
		"11/1/1959|12/1/1959|1/1/1960":                  "1959-11-01|1959-12-01|1960-01-01",
		"1/11/1959|1/12/1959|1/1/1960":                  "1959-11-01|1959-12-01|1960-01-01",
		"01.02.2024 00:00|01.02.2024 13:30":             "2024-02-01T00:00:00|2024-02-01T13:30:00",
		"12/31/49|1/31/50":                              "1949-12-31|1950-01-31",
		"01jan2020|Feb 3rd, 2020|Mon, 2 März 2020":      "2020-01-01|2020-02-03|2020-03-02",
		"2020-03-06 00:00:00-05:00|2020-03-09T00:00+01": "2020-03-06|2020-03-09",
		"2020-03-06T10:00+01:00|3/16/2020 1:05 PM":      "2020-03-06T09:00:00|2020-03-16T13:05:00",
		"2020-W01|2020年2月3日":                            "2019-12-30|2020-02-03",
	} {
		if line, err := Read(CellsOf(strings.Split(cells, "|")...), Hints{}); err != nil || labels(line) != want {
			t.Errorf("%s: got %s, %v", cells, labels(line), err)
		}
	}
	for cells, want := range map[string]string{
		"1/2/2020|1/3/2020|1/4/2020": "--date-order", "2020-02-28|2020-02-30": "2020-02-30", "13/1/2020|1/13/2020": "1/13/2020", "1|x": `"x"`,
		"2012-12|2012-13": "2012-13",
	} {
		if _, err := Read(CellsOf(strings.Split(cells, "|")...), Hints{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", cells, err)
		}
	}
}

func TestAHugeYearDoesNotWrapRound(t *testing.T) {
	for format, cell := range map[string]string{"year": "67556", "yyyymm": "6755601", "yyyymmdd": "675560101", "year.month": "67556.01", "year.fraction": "67556.5"} {
		if line, err := Read(CellsOf(cell), Hints{Format: format}); err == nil {
			t.Errorf("%s was read as %s", cell, labels(line))
		}
	}
}

func TestFrequencyAndFuture(t *testing.T) {
	for cells, want := range map[string]string{
		"2019-10|2019-11":                   "monthly 2020-01",
		"2019-11-30|2019-12-31":             "monthly 2020-02-29",
		"2019Q3|2019Q4":                     "quarterly 2020-04",
		"2018|2019":                         "yearly 2021",
		"2020-01-03|2020-01-10":             "weekly 2020-01-24",
		"2020-01-01 10:00|2020-01-01 11:00": "hourly 2020-01-01T13:00:00",
		"5|10":                              "undated 20",
		"2020-01-02|2020-01-03|2020-01-06|2020-01-07|2020-01-08|2020-01-09": "weekdays 2020-01-13",
	} {
		line, _ := Read(CellsOf(strings.Split(cells, "|")...), Hints{})
		if got := line.Frequency() + " " + line.After(2); got != want {
			t.Errorf("%s: %s", cells, got)
		}
	}
}

func placesOf(o Order) (places []Place) {
	for _, place := range o.Places() {
		places = append(places, place)
	}
	return places
}

func TestOrder(t *testing.T) {
	for _, c := range []struct {
		ticks []int64
		want  []int32
	}{{[]int64{3, 2, 1}, []int32{2, 1, 0}}, {[]int64{2, 1, 3, 4}, []int32{1, 0, 2, 3}}, {[]int64{1, 2, 3, 2, 3, 4}, []int32{0, 1, 2, 3, 4, 5}}} {
		if o := OrderOf(c.ticks); !slices.Equal(o.rows, c.want) || !slices.IsSortedFunc(placesOf(o), Place.Compare) {
			t.Errorf("%v: %v, %v", c.ticks, o.rows, placesOf(o))
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("2019-09-30T10:00:00.5+01:00|1/2/03|2019Q1")
	f.Add("201901|43000.5")
	f.Fuzz(func(t *testing.T, cells string) {
		line, err := Read(CellsOf(strings.Split(cells, "|")...), Hints{})
		if err == nil && (len(line.Ticks) != strings.Count(cells, "|")+1 || line.Frequency() == "" || line.After(1) == "") {
			t.Fatal("a time is missing")
		}
	})
}

func TestEveryPlainClockIsRead(t *testing.T) {
	for n := range 100 * 100 {
		hour, minute := n/100, n%100
		for text, second := range map[string]int{"": 0, ":00": 0, ":59": 59, ":60": 60, ":61": 61} {
			cell, want := fmt.Sprintf("%02d:%02d%s", hour, minute, text), time.Duration(3600*hour+60*minute+second)*time.Second
			if got, _, ok := parseClock(cell); ok != (hour <= 24 && minute < 60 && second <= 60) || ok && got != want {
				t.Fatalf("%s gave %s, %t", cell, got, ok)
			}
		}
	}
}

func TestDashedDatesAreReadLikeSlashedOnes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cell := rapid.StringMatching(`[0-2Q][0-9 ]{3}-[01 a][0-9.]-[0-4Q][0-9 ](T10:30Z| 9:00 PM)?`).Draw(t, "cell")
		got, ok := parseStamp(cell)
		if want, wantOK := parseStamp(strings.ReplaceAll(cell, "-", "/")); got != want || ok != wantOK {
			t.Fatal(got, ok, want, wantOK)
		}
	})
}

func TestTimesAreWrittenInISO8601(t *testing.T) {
	layouts := map[Kind]string{Year: "2006", Monthly: "2006-01", Day: time.DateOnly, Clock: "2006-01-02T15:04:05.999999"}
	rapid.Check(t, func(t *rapid.T) {
		tick := rapid.Int64Range(-1e17, 3e17).Draw(t, "tick")
		tick -= tick % rapid.SampledFrom([]int64{1, 1000, second, day}).Draw(t, "unit")
		for kind, layout := range layouts {
			if got := (Line{Kind: kind, Ticks: []int64{tick}}).At(0); got != moment(tick).Format(layout) {
				t.Fatal(got, moment(tick).Format(layout))
			}
		}
	})
}
