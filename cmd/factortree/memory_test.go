//go:build linux

package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/model"
)

// twoFilesInTurn fills the folder data with groups g0, g1 and so on.
func (b *bench) twoFilesInTurn(groups, rows, cols int) {
	b.run(fmt.Sprintf("simulate --num-groups 2 --series %d --length %d --format npy -o two", cols, rows))
	files, err := filepath.Glob(b.path("two/*.npy"))
	if err != nil || len(files) != 2 || os.Mkdir(b.path("data"), 0o700) != nil {
		b.Fatal(files, err)
	}
	for g := range groups {
		if err := os.Link(files[g%2], b.path(fmt.Sprintf("data/g%d.npy", g))); err != nil {
			b.Fatal(err)
		}
	}
}

func TestMemoryDoesNotGrowWithTheResult(t *testing.T) {
	b := newBench(t)
	for i, c := range []struct {
		groups, rows, cols, factors, segments int
		scheme                                string
	}{
		{120, 20_000, 10, 8, 1, ""}, // 154 MB of factors
		{120, 20_000, 10, 8, 4, " --horizontal segment"},
		{120, 20_000, 10, 8, 4, " --horizontal average --global-factors 6"},
		{4, 1_000_000, 20, 10, 16, " --global-factors 1"}, // factors eight times the size of a segment
		{4, 1_000_000, 20, 10, 16, " --global-factors 1 --horizontal average"},
		{4, 1_000_000, 20, 10, 16, " --global-factors 1 --group-factors acf --acf-threshold 1e-9 --max-group-factors 10"},
		{4, 1_000_000, 20, 10, 16, " --global-factors 10 --fanout 2"}, // and so are those above the groups
		{4, 1_000_000, 20, 10, 16, " --global-factors 10 --fanout 2 --horizontal average"},
		{4, 1_000_000, 20, 10, 16, " --global-factors 10 --fanout 2 --horizontal segment"},
		{2, 1_000_000, 20, 20, 2, " --global-factors 1"}, // a segment's factors as large as its block
		{2, 1_000_000, 20, 20, 2, " --global-factors 1 --horizontal average"},
		{12, 1_000_000, 2, 2, 2, " --global-factors 8 --fanout 4 --horizontal average"}, // and four times as large, above the groups
		{100, 200_000, 5, 3, 40, " --global-factors 30 --horizontal segment"},           // roots whose signs are turned for every group
		{6000, 60, 40, 36, 1, " --global-factors 36"},                                   // a root with 62 MB of loadings
		{6000, 60, 40, 36, 1, " --global-factors 36 --fanout 100"},                      // and middle nodes with as much between them
		{6000, 60, 40, 36, 1, " --global-factors 36 --fanout 3000"},
		{2, 12_000, 3000, 5, 16, ""},                     // cross-products larger than a segment, which wait for their siblings
		{55_000, 60, 20, 2, 1, ""},                       // long lists of groups on every rank
		{15_000, 60, 40, 20, 1, ""},                      // a root with 300,000 inputs
		{4000, 60, 40, 20, 1, " --global-factors 36"},    // and one with 23 MB of loadings
		{4, 2000, 4000, 200, 1, ""},                      // tables a quarter the size of the block
		{6, 20_000, 300, 140, 1, ""},                     // factors half the size of the block
		{4, 150_000, 200, 90, 1, ""},                     // and too large to lie beside the next block's
		{2, 3900, 3900, 100, 1, ""},                      // a Gram matrix of as many entries as the block
		{2, 2000, 25_000, 400, 1, ""},                    // loadings a fifth the size of the block, found in stages
		{2, 100_000, 500, 500, 1, ""},                    // factors as large as the block, which makes way for them
		{2, 300, 100_000, 290, 1, ""},                    // and loadings, which are sent in parts and written a group at a time
		{1, 100_000, 400, 400, 1, ""},                    // a lone group, whose factors are the global ones too
		{1, 300, 100_000, 290, 1, ""},                    // and whose loadings are
		{1, 3000, 3000, 2200, 1, ""},                     // and which is square
		{4, 300, 50_000, 70, 1, " --global-factors 280"}, // global loadings and weights each as large as the block
	} {
		if i > 0 && !*large {
			break
		}
		b.dir = t.TempDir()
		b.twoFilesInTurn(c.groups, c.rows, c.cols)
		if c.segments > 1 {
			c.scheme += fmt.Sprint(" --segments ", c.segments)
		}
		b.run(fmt.Sprint("fit data -n 2 --format npy --no-report -o out --global-factors 3 --group-factors ", c.factors, c.scheme))
		m, err := model.Open(b.path("out"))
		if err != nil {
			t.Fatal(err)
		}
		groups := m.Groups
		if m.Segments != nil {
			groups = m.Segments[len(m.Segments)-1].Groups
		}
		for rank, r := range m.Run.PerRank {
			if r.PeakMemory == 0 || r.PeakMemory > int64(3*8*c.rows/c.segments*c.cols/2+100e6) || c.groups > 1 && !mat.Equal(groups[rank].Factors, groups[c.groups-2+rank].Factors) {
				t.Errorf("%v: rank %d took %d bytes, or groups with the same data have different factors", c, rank, r.PeakMemory)
			}
		}
	}
}

func TestAGroupsFileTakesLittleMemory(t *testing.T) {
	const groups, cols = 300, 1000
	b := newBench(t)
	b.twoFilesInTurn(groups, 30, cols)
	var table strings.Builder
	for j := range groups * cols {
		fmt.Fprintf(&table, "g%d/V%d,group %[1]d,parent %[3]d\n", j/cols, j%cols+1, j/cols/10)
	}
	b.write("groups.csv", "series,group,parent\n"+table.String())
	b.run("fit data --groups groups.csv -n 2 --format npy --no-report -o out --global-factors 2 --group-factors 2")
	m, err := model.Open(b.path("out"))
	if err != nil {
		t.Fatal(err)
	}
	for rank, r := range m.Run.PerRank {
		if r.PeakMemory > 100e6 || len(m.Middle) != groups/10 {
			t.Errorf("rank %d took %d bytes, for %d parents", rank, r.PeakMemory, len(m.Middle))
		}
	}
}

func TestDroppedSeriesTakeLittleMemory(t *testing.T) {
	const groups, cols = 250, 1000
	b := newBench(t)
	b.twoFilesInTurn(groups, 4, cols)
	b.run("fit data --transform log --missing drop-series -n 2 --format npy --no-report -o out --global-factors 1 --group-factors 1")
	m, err := model.Open(b.path("out"))
	if err != nil {
		t.Fatal(err)
	}
	if peak := m.Run.PerRank[0].PeakMemory; peak > 100e6 || len(m.Dropped) < groups*cols/2 || len(m.Dropped)+len(m.Series) != groups*cols {
		t.Errorf("rank 0 took %d bytes, to drop %d series and keep %d", peak, len(m.Dropped), len(m.Series))
	}
}

func TestMemoryDoesNotGrowWithTheCalendars(t *testing.T) {
	const files, rows = 400, 4000
	b, random := newBench(t), rand.New(rand.NewPCG(1, 1))
	var lines []string
	for row := range rows {
		common := random.NormFloat64()
		lines = append(lines, fmt.Sprintf("%s,%.3f,%.3f\n", time.Date(2000, 1, 1+row, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), common, common+random.Float64()/8))
	}
	if err := os.Mkdir(b.path("data"), 0o700); err != nil {
		t.Fatal(err)
	}
	for g := range files { // each lacks a day of its own
		b.write(fmt.Sprintf("data/g%d.csv", g), "date,a,b\n"+strings.Join(slices.Concat(lines[:g], lines[g+1:]), ""))
	}
	b.run("fit data -n 2 --format npy --no-report -o out --group-factors 1 --global-factors 1")
	m, err := model.Open(b.path("out"))
	if err != nil {
		t.Fatal(err)
	}
	for rank, r := range m.Run.PerRank {
		if r.PeakMemory > 100e6 || m.Filled != 2*files || len(m.Time) != rows {
			t.Errorf("rank %d took %d bytes, and %d gaps were filled in %d rows", rank, r.PeakMemory, m.Filled, len(m.Time))
		}
	}
}

func TestTheTimesOfLongNarrowFilesTakeLittleMemory(t *testing.T) {
	minute := func(row int) string { return time.Unix(60*int64(row), 0).UTC().Format(time.DateTime) }
	for name, c := range map[string]struct {
		rows, cols  int
		header, row string
		time        func(row int) string
	}{
		"oldest first": {400_000, 3, "time,a,b,c", "%s,%d,%d,%d\n", minute},
		"newest first": {1_000_000, 2, "time,a,b", "%s,%d,%d\n", func(row int) string { return minute(1_000_000 - row) }},
		"labelled":     {1_000_000, 2, "time,a,b", "%s,%d,%d\n", func(row int) string { return fmt.Sprint("wave ", row, "x") }},
		"in long form": {1_000_000, 2, "time,id,value", "%s,a,%d\n%[1]s,b,%[3]d\n", minute},
	} {
		t.Run(name, func(t *testing.T) {
			if !*large && !strings.HasSuffix(name, "first") {
				t.Skip("needs -large")
			}
			b, random, table := newBench(t), rand.New(rand.NewPCG(1, 1)), []byte(c.header+"\n")
			for row := range c.rows {
				cells := []any{c.time(row)}
				for range c.cols {
					cells = append(cells, random.IntN(99))
				}
				table = fmt.Appendf(table, c.row, cells...)
			}
			b.fitsTwiceInBound("csv", 1, c.rows, c.cols, os.WriteFile(b.path("a.csv"), table, 0o600))
		})
	}
}

func TestARowGroupOfParquetIsNotHeldAsText(t *testing.T) {
	const rows, cols = 4000, 250
	type observation struct {
		Date   time.Time `parquet:"date,timestamp(millisecond)"`
		Series string    `parquet:"series,dict"`
		Value  float64
	}
	b, random := newBench(t), rand.New(rand.NewPCG(1, 1))
	table := make([]observation, rows*cols)
	for i := range table {
		table[i] = observation{time.Date(2000, 1, 1+i/cols, 0, 0, 0, 0, time.UTC), fmt.Sprint("series ", i%cols), random.Float64()}
	}
	b.fitsTwiceInBound("parquet", 2, rows, cols, parquet.WriteFile(b.path("a.parquet"), table))
}

// randomParquet writes a.parquet, with dates as the columns' names if the series are to lie in rows.
func (b *bench) randomParquet(rows, cols int, inRows bool, rowsInGroup int64) error {
	random, schema, table := rand.New(rand.NewPCG(1, 1)), parquet.Group{}, make([]map[string]any, rows)
	for i := range table {
		table[i] = map[string]any{}
		for j := range cols {
			name := fmt.Sprint("s", j)
			if inRows {
				name = time.Date(2000, 1, 1+j, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
			}
			schema[name], table[i][name] = parquet.Leaf(parquet.DoubleType), random.Float64()
		}
	}
	return parquet.WriteFile(b.path("a.parquet"), table, parquet.NewSchema("", schema), parquet.MaxRowsPerRowGroup(rowsInGroup), parquet.PageBufferSize(512))
}

func TestParquetInRowsHoldsFewColumnsAtOnce(t *testing.T) {
	const times, series = 8000, 10
	b := newBench(t)
	b.fitsTwiceInBound("parquet", 2, times, series, b.randomParquet(series, times, true, series))
}

func TestParquetOfManyRowGroupsKeepsLittleOfItsFooter(t *testing.T) {
	const times, series = 150, 1000
	b := newBench(t)
	b.fitsTwiceInBound("parquet", 2, times, series, b.randomParquet(times, series, false, 2))
}

// fitsTwiceInBound fits two groups that are both the file a.FORMAT, given the error of writing it.
func (b *bench) fitsTwiceInBound(format string, ranks, rows, cols int, err error) {
	if err := errors.Join(err, os.Link(b.path("a."+format), b.path("b."+format))); err != nil {
		b.Fatal(err)
	}
	b.run(fmt.Sprintf("fit a.%s b.%[1]s -n %d --format npy --no-report -o out --global-factors 1 --group-factors 1", format, ranks))
	m, err := model.Open(b.path("out"))
	if err != nil {
		b.Fatal(err)
	}
	if peak := m.Run.PerRank[0].PeakMemory; peak > int64(3*8*rows*cols/2+100e6) || len(m.Series) != 2*cols {
		b.Errorf("rank 0 took %d bytes, for %d series", peak, len(m.Series))
	}
}

func TestABlockIsNotHeldTwice(t *testing.T) {
	b, random := newBench(t), rand.New(rand.NewPCG(1, 1))
	gaps := func(j int, v float64) float64 {
		if j%2 == 1 && random.IntN(100) == 0 {
			return math.NaN()
		}
		return v
	}
	for name, c := range map[string]struct {
		rows, cols, factors, segments int
		spoil                         func(column int, value float64) float64
	}{
		"with gaps":                     {50_000, 400, 1, 1, gaps},
		"with gaps and most components": {100_000, 200, 150, 1, func(j int, v float64) float64 { return gaps(j, v+0.01*random.NormFloat64()) }},
		"with gaps in many cells, in segments": {200_000, 200, 1, 2, func(_ int, v float64) float64 {
			if random.IntN(5) < 2 {
				return math.NaN()
			}
			return v
		}},
		"with gaps, very wide and slow to converge": {200, 200_000, 4, 1, func(j int, v float64) float64 { return gaps(j, v+random.NormFloat64()) }},
		"with a series in far larger units": {50_000, 400, 2, 1, func(j int, v float64) float64 {
			if j == 0 {
				return 1e6 * random.Float64()
			}
			return v
		}},
		"with many such series": {50_000, 400, 62, 1, func(j int, v float64) float64 {
			if j < 60 {
				return 1e5 * random.Float64()
			}
			return v
		}},
	} {
		if name != "with gaps" && !*large {
			continue
		}
		rows, cols, blockBytes := c.rows, c.cols, int64(8*c.rows*c.cols/c.segments)
		stored := fmt.Appendf(make([]byte, 0, 128+8*rows*cols), "\x93NUMPY\x01\x00\x76\x00%-117s\n", fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", rows, cols))
		for range rows {
			common := random.NormFloat64()
			for j := range cols {
				stored = binary.LittleEndian.AppendUint64(stored, math.Float64bits(c.spoil(j, common+0.01*random.Float64())))
			}
		}
		b.write("a.npy", string(stored))
		if err := os.Link(b.path("a.npy"), b.path("b.npy")); err != nil && !os.IsExist(err) {
			t.Fatal(err)
		}
		b.run(fmt.Sprint("fit a.npy b.npy -n 1 --format npy --no-report -o out --group-factors ", c.factors, " --segments ", c.segments))
		m, err := model.Open(b.path("out"))
		if err != nil {
			t.Fatal(err)
		}
		if peak := m.Run.PerRank[0].PeakMemory; (m.Filled > 0) != strings.HasPrefix(name, "with gaps") || peak < blockBytes || peak > 3*blockBytes/2+100e6 {
			t.Errorf("a block of %d bytes %s took %d, and %d gaps were filled", blockBytes, name, peak, m.Filled)
		}
	}
}
