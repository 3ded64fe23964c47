package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/factortree/factortree/jobs/model"
)

// These tests use material that cannot be redistributed: published data, and an
// independent estimator in numpy. They skip unless it lies beside the repository.

const (
	python      = "/usr/bin/python3"
	stockWatson = "shared/data/stock-watson/sw157.csv --groups shared/data/stock-watson/sw157_groups.csv "
)

func sharedBench(t *testing.T) *bench {
	b := newBench(t)
	if _, err := os.Stat(fromRoot("../shared/data")); err != nil {
		t.Skip("the published data and the numpy reference are not beside the repository")
	}
	if err := os.Symlink(fromRoot("../shared"), b.path("shared")); err != nil {
		t.Fatal(err)
	}
	b.env = []string{"OPENBLAS_NUM_THREADS=1", "PYTHONDONTWRITEBYTECODE=1"}
	return b
}

func (b *bench) reference(words string) {
	b.Helper()
	b.need(python)
	p := b.start(python, strings.Fields("shared/reference/reference.py "+words+" -o want")...)
	if p.wait() != 0 && strings.Contains(p.said(), "ModuleNotFoundError") {
		b.unavailable("numpy and pandas are not installed")
	}
	b.succeed(p)
}

// table returns the numbers of a CSV file by row name and column, and each column's largest.
func (b *bench) table(name string, keys int) (cells map[[2]string]float64, largest map[string]float64) {
	b.Helper()
	rows, err := csv.NewReader(strings.NewReader(b.read(name))).ReadAll()
	if err != nil {
		b.Fatal(err)
	}
	cells, largest = map[[2]string]float64{}, map[string]float64{}
	for i, row := range rows[1:] {
		key := strings.Join(row[:keys], ",")
		if keys == 0 {
			key = strconv.Itoa(i)
		}
		for j, cell := range row {
			if v, err := strconv.ParseFloat(cell, 64); err == nil && j >= max(keys, 1) {
				cells[[2]string{key, rows[0][j]}], largest[rows[0][j]] = v, max(largest[rows[0][j]], math.Abs(v))
			}
		}
	}
	return cells, largest
}

func (b *bench) agreeWithReference(flags string) {
	b.Helper()
	b.reference("fit " + flags)
	b.run("fit -n 3 -o got " + flags)
	m, err := model.Open(b.path("got"))
	if err != nil {
		b.Fatal(err)
	}
	compare := func(want, got, name string, keys int) {
		if _, err := os.Stat(b.path(want + name)); err != nil { // it gives no variance shares under average
			return
		}
		expected, scale := b.table(want+name, keys)
		actual, _ := b.table(got+name, keys)
		floor := 1e-12
		switch name {
		case "/specific.csv": // a difference, which may be all rounding error in its terms
			_, terms := b.table(want+"/factors.csv", 0)
			floor = 1e-13 * terms["G1"]
		case "/variance.csv":
			floor = 1e-8
		}
		for key, v := range expected {
			if other, found := actual[key]; !found || len(actual) != len(expected) || !(math.Abs(other-v) <= 1e-8*scale[key[1]]+floor) {
				b.Fatalf("%s%s, %v: %v, want %v", got, name, key, other, v)
			}
		}
		if len(expected) == 0 && len(actual) > 0 {
			b.Fatalf("%s%s should hold no factors", got, name)
		}
	}
	for name, keys := range map[string]int{"/factors.csv": 0, "/loadings.csv": 2, "/variance.csv": 2} {
		compare("want", "got", name, keys)
	}
	dirs, _ := filepath.Glob(b.path("got/groups/*"))
	for i := range m.Groups {
		for name, keys := range map[string]int{"/factors.csv": 0, "/specific.csv": 0, "/loadings.csv": 1} {
			compare(fmt.Sprint("want/groups/", i), "got/groups/"+filepath.Base(dirs[i]), name, keys)
		}
	}
}

func TestThePapersCounts(t *testing.T) {
	b := sharedBench(t)
	b.run("fit " + stockWatson + "--transform diff -n 4 -o out")
	m, err := model.Open(b.path("out"))
	if err != nil {
		t.Fatal(err)
	}
	var counts []int
	for _, n := range append(m.Groups, m.Global) {
		counts = append(counts, len(n.Eigenvalues))
	}
	if fmt.Sprint(counts) != "[7 9 3 2 3 4 6 3 2 7 3 7 1]" {
		t.Error(counts)
	}
}

func TestPublishedDataAgreeWithTheReference(t *testing.T) {
	const deep = "shared/data/stock-watson/sw157.csv --groups deep.csv "
	for _, flags := range []string{
		stockWatson + "--transform diff",
		"shared/data/uk-house/prices.csv --groups shared/data/uk-house/groups.csv --standardize",
		stockWatson + "--transform diff --segments 4",
		stockWatson + "--unit-root --standardize",
		"shared/data/stock-watson/sw157.csv --transform diff --partition variance --num-groups 6",
		deep + "--transform diff --no-center --group-factors variance:0.8 --global-factors 2",
		deep + "--transform diff --standardize --segments 5 --horizontal average",
		deep + "--unit-root",
	} {
		t.Run(flags[strings.Index(flags, " ")+1:], func(t *testing.T) {
			b := sharedBench(t)
			var tree strings.Builder
			for line := range strings.Lines(b.read("shared/data/stock-watson/sw157_groups.csv")) {
				initial := line[strings.Index(line, ",")+1]
				fmt.Fprintf(&tree, "%s,middle%d,upper%d\n", strings.TrimSpace(line), initial%4, initial%2)
			}
			b.write("deep.csv", tree.String())
			b.agreeWithReference(flags)
		})
	}
}

func TestAwkwardShapesAgreeWithTheReference(t *testing.T) {
	for name, c := range map[string]struct {
		rows        int
		sizes       []int
		noise, unit float64
		idle        int // a group, from 1, without factors
	}{
		"one series in a group": {200, []int{12, 1, 15}, 1, 1, 0}, "one group": {100, []int{20}, 1, 1, 0}, "a pure-noise group": {300, []int{20, 30, 20}, 1, 1, 2},
		"exact low rank": {80, []int{15, 15, 15}, 0, 1, 0}, "far more series": {30, []int{700, 500}, 1, 1, 0}, "far more rows": {8000, []int{9, 9, 9}, 1, 1, 0},
		"large enough to iterate": {260, []int{170, 300}, 1, 1, 0}, "very large units": {150, []int{15, 15}, 1, 1e90, 0}, "very small units": {150, []int{15, 15}, 1, 1e-90, 0},
	} {
		t.Run(name, func(t *testing.T) {
			b, random := sharedBench(t), rand.New(rand.NewPCG(1, 1))
			data, groups, loadings := []byte("t"), "series,group\n", map[[2]int][2]float64{}
			for g, size := range c.sizes {
				for j := range size {
					data, groups = fmt.Appendf(data, ",s%d_%d", g, j), groups+fmt.Sprintf("s%d_%d,g%d\n", g, j, g)
					if g+1 != c.idle {
						loadings[[2]int{g, j}] = [2]float64{2 * random.NormFloat64(), 2 * random.NormFloat64()}
					}
				}
			}
			for row := range c.rows {
				global := random.NormFloat64()
				data = fmt.Appendf(data, "\n%d", row+1)
				for g, size := range c.sizes {
					own := random.NormFloat64()
					for j := range size {
						l := loadings[[2]int{g, j}]
						data = fmt.Appendf(data, ",%v", c.unit*(l[0]*global+l[1]*own+c.noise*random.NormFloat64()))
					}
				}
			}
			b.write("data.csv", string(data))
			b.write("groups.csv", groups)
			b.agreeWithReference("data.csv --groups groups.csv")
		})
	}
}

func TestThePapersBacktestAgreesWithTheReference(t *testing.T) {
	const job = "forecast " + stockWatson + "--transform diff --target ip,gmyxpq,msmtq,lpnag,punew,gmdc,puxf,pwfsa --horizons 1,2,3,4 --holdout 120 --models 1glb,2glb,1glb+spf,2glb+spf,sw,mean"
	b := sharedBench(t)
	b.reference(job)
	b.run(job + " -o got")
	want, _ := b.table("want/accuracy.csv", 3)
	got, _ := b.table("got/accuracy.csv", 3)
	for key, msfe := range want {
		if len(want) != 192 || !(math.Abs(got[key]/msfe-1) < 1e-6) {
			t.Fatalf("%v: %v, want %v", key, got[key], msfe)
		}
	}
}

func TestFREDIsTransformedAsItsAuthorsDo(t *testing.T) {
	b := sharedBench(t)
	b.run("inspect shared/data/fred/md-2015-01.csv --outliers 10 --max-missing 1 --export x.csv")
	want, _ := b.table("shared/expected/fred-md-2015-01-transformed.csv", 0)
	got, _ := b.table("x.csv", 0)
	for key, v := range want {
		if other, found := got[key]; !found || math.Abs(other-v) > 1e-12 || len(got) != 670*134-1071 {
			t.Fatalf("%v: %v, want %v; %d cells", key, other, v, len(got))
		}
	}
}

func TestEveryPublishedFileFits(t *testing.T) {
	b := sharedBench(t)
	paths, _ := filepath.Glob(b.path("shared/data/*/*"))
	fitted := 0
	for _, path := range paths {
		if name := filepath.Base(path); !strings.Contains(name, "groups") && !strings.HasPrefix(name, "Metadata") {
			b.run("fit -n 2 --keep global -o out "+map[string]string{"big_tech_stock_prices.csv": "--value Close"}[name], path)
			fitted++
		}
	}
	if fitted < 15 {
		t.Errorf("found only %d data sets", fitted)
	}
}
