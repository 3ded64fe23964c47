package fit_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// inOneFile returns y as a panel in memory, and as one whose groups share a CSV file of the given size.
func inOneFile(t *testing.T, y *mat.Dense, groups []string) (held, filed *panel.Panel, size int) {
	t.Helper()
	held, err := panel.FromMatrix(y, nil, groups)
	if err != nil {
		t.Fatal(err)
	}
	text := []byte("time")
	for j := range held.Series {
		text = fmt.Append(text, ",", held.Name(j))
	}
	for i := range held.Len() {
		text = fmt.Appendf(text, "\n%d,%s", i+1, strings.ReplaceAll(strings.Trim(fmt.Sprint(y.RawRowView(i)), "[]"), " ", ","))
	}
	path := filepath.Join(t.TempDir(), "all.csv")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	if filed, err = panel.Open([]string{path}, panel.Options{}); err != nil {
		t.Fatal(err)
	}
	filed.Groups = held.Groups
	return held, filed, len(text)
}

func TestASharedFileGivesTheBitsOfItsMatrix(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 2))
		y, groups := simulated(1, 2+random.IntN(6), 1+random.IntN(12), 100+random.IntN(60))
		rows, cols := y.Dims()
		for range random.IntN(2) * cols {
			y.Set(random.IntN(rows), random.IntN(cols), math.NaN())
		}
		if seed%2 == 0 {
			random.Shuffle(cols, func(a, b int) { groups[a], groups[b] = groups[b], groups[a] })
		}
		held, filed, _ := inOneFile(t, y, groups)
		o := randomOptions(random)
		want, err := tryPanelOn(t.Context(), 1, held, o)
		got, otherErr := tryPanelOn(t.Context(), 1+random.IntN(4), filed, o)
		if err != nil || otherErr != nil {
			t.Fatal(seed, err, otherErr)
		}
		for i, table := range tables(want) {
			if !floats.Same(numbers(table), numbers(tables(got)[i])) {
				t.Fatalf("seed %d, %+v: table %d differs", seed, o, i)
			}
		}
	}
}

func bytesRead(t *testing.T) (count int) {
	t.Helper()
	text, _ := os.ReadFile("/proc/self/io")
	if _, err := fmt.Sscanf(string(text), "rchar: %d", &count); err != nil {
		t.Skip("this system does not count the bytes that a process reads")
	}
	return count
}

func TestASharedFileIsNotReadAgainForEachGroup(t *testing.T) {
	y, groups := simulated(1, 40, 8, 300)
	_, filed, size := inOneFile(t, y, groups)
	for _, o := range []fit.Options{{}, {Segments: 3}, {Segments: 3, Outliers: 10}, {Horizontal: "average", Outliers: 10}, {Segments: 3, Horizontal: "segment"}} {
		before := bytesRead(t)
		if _, err := tryPanelOn(t.Context(), 1, filed, o); err != nil {
			t.Fatal(err)
		}
		if times := float64(bytesRead(t)-before) / float64(size); times < 0.9 || times > 8 {
			t.Errorf("%+v: the file was read %.1f times", o, times)
		}
	}
}

func TestCompressedFilesAreNotReadAgainForEachSegment(t *testing.T) {
	const groups, series, segments, length = 4, 3, 12, 50
	defer linalg.SetThreads(0)
	linalg.SetThreads(1) // or one may go on to the next file before another has begun its segment
	y, _ := simulated(1, groups, series, 1+segments*length)
	dir, size := t.TempDir(), 0
	for g := range groups {
		var content bytes.Buffer
		w := gzip.NewWriter(&content)
		for i := range y.RawMatrix().Rows {
			fmt.Fprintln(w, strings.Trim(fmt.Sprint(y.RawRowView(i)[g*series:][:series]), "[]"))
		}
		if err := errors.Join(w.Close(), os.WriteFile(filepath.Join(dir, fmt.Sprint(g, ".txt.gz")), content.Bytes(), 0o600)); err != nil {
			t.Fatal(err)
		}
		size += content.Len()
	}
	for _, ranks := range []int{1, 3} {
		data, err := panel.Open([]string{dir}, panel.Options{Transform: "diff"})
		if err != nil {
			t.Fatal(err)
		}
		before := bytesRead(t)
		m, err := tryPanelOn(t.Context(), ranks, data, fit.Options{Segments: segments, Horizontal: "segment"})
		// Once to fit them, and once for their last values. Several ranks in one process take turns at one reader.
		if times := float64(bytesRead(t)-before) / float64(size); err != nil || len(m.Segments) != segments || ranks == 1 && (times < 1 || times > 2.5) {
			t.Fatalf("the files were read %.1f times (%v)", times, err)
		}
		for i, part := range m.Segments {
			for j, s := range part.Series {
				if end := (i + 1) * length; s.Last != [2]float64{y.At(end, j), y.At(end-1, j)} {
					t.Errorf("%d ranks: series %d ends segment %d with %v", ranks, j, i, s.Last)
				}
			}
		}
	}
}

func TestAMatrixIsFittedWhereItLies(t *testing.T) {
	const groups, series, rows = 8, 150, 4000
	y, names := simulated(1, groups, series, rows)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	fitOn(t, 2, y, names, fit.Options{GroupFactors: "2"})
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 8*groups*series*rows/2 {
		t.Errorf("%d bytes were allocated, over half the matrix", allocated)
	}
}
