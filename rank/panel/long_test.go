package panel_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// longRows lists a table in which series j is worth j + i/1024 in month i, but for gaps where i = j+1. A
// name and a time have several spellings. The two cells of a name would be another's if they were run together.
func longRows(series, months int, order string) (rows []string) {
	for at := range series * months {
		i, j := at%months, at/months
		if order == "by time" {
			i, j = at/series, at%series
		}
		name := fmt.Sprintf([]string{"x%d,y", "x%d,Y", `"x%d", y`}[at%3], j/2)
		if j%2 == 1 {
			name = fmt.Sprintf("x%dy,", j/2)
		}
		if i != j+1 {
			rows = append(rows, fmt.Sprintf("%s,%d,%0*d,%v", name, 1900+i/12, 1+at%2, 1+i%12, float64(j)+float64(i)/1024))
		}
	}
	if order == "shuffled" {
		rand.New(rand.NewPCG(1, 1)).Shuffle(len(rows), func(a, b int) { rows[a], rows[b] = rows[b], rows[a] })
	}
	return rows
}

func openLong(t *testing.T, rows []string) (*panel.Panel, error) {
	t.Helper()
	return open(t, files{"x": "firm,item,year,month,value\n" + strings.Join(rows, "\n")}, panel.Options{Series: []string{"firm", "item"}})
}

func TestALargeLongTableIsReadInAnyOrderOnAnyThreads(t *testing.T) {
	defer linalg.SetThreads(0)
	for order, shape := range map[string][2]int{"by series": {200, 600}, "shuffled": {200, 600}, "by time": {70_000, 3}} {
		if testing.Short() && order != "shuffled" {
			continue
		}
		series, months := shape[0], shape[1]
		p, err := openLong(t, slices.Insert(longRows(series, months, order), 50_000, "", "# a note"))
		if err != nil || len(p.Series) != series || p.Len() != months {
			t.Fatalf("%s: %v", order, err)
		}
		names := make([]string, series)
		for j := range names {
			names[j] = fmt.Sprintf([]string{"x%d y", "x%dy"}[j%2], j/2)
		}
		columns := p.Find(names)
		for _, threads := range []int{1, 3} {
			linalg.SetThreads(threads)
			y, err := loadAll(p)
			for at := 0; at < series*months && err == nil; at++ {
				i, j := at%months, at/months
				if got := y.At(i, columns[j]); i == j+1 != math.IsNaN(got) || i != j+1 && got != float64(j)+float64(i)/1024 {
					err = fmt.Errorf("month %d of %s is %v", i, names[j], got)
				}
			}
			if err != nil {
				t.Errorf("%s, %d threads: %v", order, threads, err)
			}
		}
	}
}

func TestALongTableIsNotScannedForEverySegment(t *testing.T) {
	const series, months = 200, 900 // too many to be kept in memory
	defer linalg.SetThreads(0)
	random := rand.New(rand.NewPCG(1, 1))
	for threads, order := range []string{"by series", "by time", "shuffled"} {
		linalg.SetThreads(1 + threads)
		p, err := openLong(t, longRows(series, months, order))
		if err != nil {
			t.Fatal(err)
		}
		whole, err := loadAll(p)
		for load := 0; load < 30 && err == nil; load++ {
			from, wanted := random.IntN(months), random.Perm(series)[:1+random.IntN(series)]
			to := min(from+1+random.IntN(months/3), months)
			var block *panel.Block
			if block, err = p.Load(wanted, from, to); err != nil {
				break
			}
			for i, j := range wanted {
				if !floats.Same(mat.Col(nil, i, block.Y), mat.Col(nil, j, whole)[from:to]) {
					t.Fatalf("%s: series %d differs in rows %d to %d", order, j, from, to)
				}
			}
			if load == 1 { // from now on a scan would find nothing
				info, _ := os.Stat(p.Origin(0))
				err = os.WriteFile(p.Origin(0), bytes.Repeat([]byte("\n"), int(info.Size())), 0o600)
			}
		}
		if err != nil {
			t.Errorf("%s: %v", order, err)
		}
	}
}

func TestAFaultInALongTableConcernsOnlyItsOwnSegmentAndSeries(t *testing.T) {
	p, err := openLong(t, append(longRows(4, 120, "by time"), "new,y,1908,2,7o"))
	if err != nil {
		t.Fatal(err)
	}
	for from := 0; from < p.Len(); from += 12 {
		_, others := p.Load([]int{0, 1, 2, 3}, from, from+12)
		_, err := p.Load([]int{0, 4}, from, from+12)
		if faulty := from == 8*12; others != nil || faulty != (err != nil) || faulty && !strings.Contains(err.Error(), `row 478, series "new y": "7o" is not a finite number`) {
			t.Errorf("from row %d: %v, %v", from, others, err)
		}
	}
}

func TestAFaultFarIntoALongTableIsPlaced(t *testing.T) {
	defer linalg.SetThreads(0)
	linalg.SetThreads(3)
	rows := longRows(200, 600, "by series")
	for fault, want := range map[string]string{
		"x5y,,1901,2,7":    `row 100002: series "x5y " has a second row for 1901-2`,
		"new,y,1901,2,7o":  `row 100002, series "new y": "7o" is not a finite number`,
		"new,y,1901,2,7,8": "row 100002 has 6 cells",
	} {
		p, err := openLong(t, slices.Insert(slices.Clone(rows), 100_000, fault))
		if err == nil {
			_, err = loadAll(p)
		}
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: %v", fault, err)
		}
	}
}

func TestALongTablesUnreadableTimeIsPlacedAtItsFirstRow(t *testing.T) {
	text := []byte("date,series,value\n")
	for at := range 40_000 {
		text = fmt.Appendf(text, "13/%02d/2020,s%d,1\n", 1+at%10, at/10)
	}
	text = append(text, "12/13/2020,a,1\n12/13/2020,b,1\n"...)
	if _, err := open(t, files{"x": string(text)}, panel.Options{DateOrder: "dmy"}); !strings.Contains(fmt.Sprint(err), "row 40002:") {
		t.Error(err)
	}
}

func TestALongTableRefusesAMistypedTimeButPassesOverNotes(t *testing.T) {
	var rows []string
	for at := range 40 {
		rows = append(rows, fmt.Sprintf("2001-02-%02d,s%d,%d.5", 1+at%20, at/20, at))
	}
	for _, at := range []int{25, 40} {
		for row, refused := range map[string]bool{
			"2001-02-31,s1,7.5": true, "2001-13-01,s1,7.5": true, "2OO1-02-21,s1,7.5": true,
			"Total,s1,7.5": false, "1 Preliminary,revised in,2019": false, "2001 to 2002,were revised,twice": false,
		} {
			p, err := open(t, files{"x": "date,series,value\n" + strings.Join(slices.Insert(slices.Clone(rows), at, row), "\n")}, panel.Options{})
			if refused && !strings.Contains(fmt.Sprint(err), fmt.Sprintf("row %d: %q", at+2, row[:10])) || !refused && (err != nil || p.Len() != 20 || len(p.Series) != 2) {
				t.Errorf("%s in row %d: %v", row, at+2, err)
			}
		}
	}
}
