package linalg

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
)

// BenchmarkGram times Y'Y on one core. With FACTORTREE_PYTHON naming a Python
// that has numpy, it times OpenBLAS in the same run and reports the ratio.
func BenchmarkGram(b *testing.B) {
	const rows, cols = 20_000, 500
	SetThreads(1)
	defer SetThreads(0)
	d, best := Data{Y: normal(rand.New(rand.NewPCG(1, 1)), rows, cols)}, time.Hour
	for b.Loop() {
		start := time.Now()
		d.Gram()
		best = min(best, time.Since(start))
	}
	b.ReportMetric(rows*cols*cols/best.Seconds()/1e9, "GFLOP/s")
	if python := os.Getenv("FACTORTREE_PYTHON"); python != "" {
		out, err := exec.CommandContext(b.Context(), python, "../scripts/peer/gram.py", strconv.Itoa(rows), strconv.Itoa(cols)).Output()
		if err != nil {
			b.Fatal(err)
		}
		architecture, text, _ := strings.Cut(strings.TrimSpace(string(out)), " ")
		seconds, err := strconv.ParseFloat(text, 64)
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(rows*cols*cols/seconds/1e9, architecture+"-GFLOP/s")
		b.ReportMetric(seconds/best.Seconds(), "of-OpenBLAS")
	}
}

func BenchmarkFusedPass(b *testing.B) {
	SetThreads(1)
	defer SetThreads(0)
	random := rand.New(rand.NewPCG(1, 1))
	for _, shape := range [][2]int{{20_000, 500}, {5_000, 1_000}, {2_000, 4_000}} {
		d, x := Data{Y: normal(random, shape[0], shape[1])}, normal(random, block, shape[1])
		for i, d := range []Data{d, roughlyCentred(d.Y)} {
			b.Run(fmt.Sprint([]string{"plain ", "shifted "}[i], shape[0], "x", shape[1]), func(b *testing.B) {
				for b.Loop() {
					w, z, _ := d.fused(x, false)
					giveBackMatrices(w, z)
				}
				b.ReportMetric(float64(4*block*shape[0]*shape[1]*b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
			})
		}
		b.Run(fmt.Sprint("moments ", shape[0], "x", shape[1]), func(b *testing.B) {
			b.SetBytes(int64(8 * shape[0] * shape[1]))
			for b.Loop() {
				Moments(d.Y)
			}
		})
	}
}

func BenchmarkSmallEigenproblem(b *testing.B) {
	y, _ := planted(rand.New(rand.NewPCG(1, 1)), 1200, 50, over([]float64{4500, 1200, 500, 90, 60}, 1))
	gram := Data{Y: y}.Gram()
	scaled(gram, 1/gram.Trace())
	for b.Loop() {
		own := upperOf(gram)
		if _, err := solveDense(own, keep(5)); err != nil {
			b.Fatal(err)
		}
		giveBack(own.Data)
	}
}

// BenchmarkRootPass times a step on the factors of many groups, which lie apart and are not in cache.
func BenchmarkRootPass(b *testing.B) {
	const rows, groups, factors = 1200, 2560, 5
	SetThreads(1)
	defer SetThreads(0)
	random, parts := rand.New(rand.NewPCG(1, 1)), make([]*mat.Dense, groups)
	for i := range parts {
		parts[i] = normal(random, rows, factors)
	}
	d, x := SideBySide(rows, parts...).transposed(), normal(random, block, rows)
	for b.Loop() {
		giveBackMatrices(d.fusedTransposed(x))
	}
	b.ReportMetric(float64(4*block*rows*groups*factors*b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
}
