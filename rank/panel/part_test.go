package panel_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/factortree/factortree/rank/panel"
	"github.com/factortree/factortree/rank/panel/internal/table"
)

func minute(i int) string { return time.Unix(60*int64(i)+60, 0).UTC().Format("2006-01-02T15:04:05") }

// byMinute is a table of one series, whose value is the number of its minute.
func byMinute(minutes []int) string {
	var text strings.Builder
	text.WriteString("time,a\n")
	for _, i := range minutes {
		fmt.Fprintf(&text, "%s,%d\n", minute(i), i)
	}
	return text.String()
}

func upTo(n int) (numbers []int) {
	for i := range n {
		numbers = append(numbers, i)
	}
	return numbers
}

func TestRowsFindTheirPlacesInBandsOfAnyHeight(t *testing.T) {
	const rows = 90
	defer func(usual int) { table.BandHeight = usual }(table.BandHeight)
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 1))
		table.BandHeight = 1 + random.IntN(rows)
		backwards := upTo(rows)
		slices.Reverse(backwards)
		calendars, content := [][]int{upTo(rows), backwards, random.Perm(rows), random.Perm(rows)[:70], upTo(rows)[20:80], backwards[5:]}, files{}
		for j, minutes := range calendars {
			content[fmt.Sprintf("data/%d.csv", j)] = byMinute(minutes)
		}
		p, err := open(t, content, panel.Options{})
		if err != nil {
			t.Fatal(err)
		}
		from, to := random.IntN(rows/2), rows-random.IntN(rows/2)
		for j, minutes := range calendars {
			block, err := p.Load([]int{j}, from, to)
			if err != nil {
				t.Fatal(err)
			}
			for i := from; i < to; i++ {
				if got := block.Y.At(i-from, 0); slices.Contains(minutes, i) && got != float64(i) || !slices.Contains(minutes, i) && !math.IsNaN(got) {
					t.Fatalf("seed %d: file %d has %v in row %d", seed, j, got, i)
				}
			}
		}
	}
}

func TestAnHourThatComesTwiceFarIntoALongFileKeepsItsPlace(t *testing.T) {
	minutes := slices.Concat(upTo(20_000), upTo(70_000)[19_940:])
	p, err := open(t, files{"a.csv": byMinute(minutes)}, panel.Options{})
	if err != nil || p.Len() != len(minutes) || p.Frequency() != "every 1m0s" || p.Time(p.Len()) != minute(70_000) {
		t.Fatal(p, err)
	}
	y, err := loadAll(p)
	if err != nil {
		t.Fatal(err)
	}
	times := slices.Concat(p.TimesFunc()(0, 30_000), p.TimesFunc()(30_000, p.Len()))
	for row, i := range minutes {
		if y.At(row, 0) != float64(i) || times[row] != minute(i) {
			t.Fatalf("row %d is %v at %s", row, y.At(row, 0), times[row])
		}
	}
}

func TestALongFileIsCutByItsLabels(t *testing.T) {
	text := []byte("time,a\n")
	for i := range 70_000 {
		text = fmt.Appendf(text, "wave %dx,%[1]d\n", i)
	}
	got := show(t, files{"a.csv": string(text)}, panel.Options{From: "wave 69007x", To: "wave 69009x"})
	if got != "a | wave 69007x 69007 | wave 69008x 69008 | wave 69009x 69009" {
		t.Error(got)
	}
}
