package panel_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/factortree/factortree/rank/panel"
)

func TestAnyBlockOfAnArrayIsFoundHoweverItIsStored(t *testing.T) {
	const rows, cols, code = 33_000, 37, 12 // more than Writable copies at a time
	value := func(i, j int) float64 { return float64(i*cols + j) }
	byRows, byColumns := make([]float64, rows*cols), make([]float32, rows*cols)
	for i := range rows {
		for j := range cols {
			byRows[i*cols+j], byColumns[j*rows+i] = value(i, j), float32(value(i, j))
		}
	}
	shape, random := fmt.Sprint(rows, ", ", cols), rand.New(rand.NewPCG(1, 1))
	for _, stored := range []string{npy("<f8", false, shape, byRows), npy(">f8", false, shape, byRows), npy("<f4", true, shape, byColumns)} {
		for _, gaps := range [][]string{nil, {fmt.Sprint(code)}} {
			p, err := open(t, files{"x": stored}, panel.Options{NA: gaps})
			if err != nil {
				t.Fatal(err)
			}
			adjacent := make([]int, cols-2)
			for j := range adjacent {
				adjacent[j] = j + 1
			}
			for _, asked := range []struct {
				series   []int
				from, to int
			}{{adjacent, 0, rows}, {adjacent, 1001, rows - 1}, {adjacent, 700, 711}, {random.Perm(cols)[:19], 0, 1 + random.IntN(rows)}} {
				block, err := p.Load(asked.series, asked.from, asked.to)
				if err != nil {
					t.Fatal(err)
				}
				y := block.Writable()
				for i := asked.from; i < asked.to; i++ {
					for at, j := range asked.series {
						got, want := y.At(i-asked.from, at), value(i, j)
						if isGap := gaps != nil && want == code; math.IsNaN(got) != isGap || !isGap && got != want {
							t.Fatalf("%.60q with gaps %v: row %d of series %d is %g", stored, gaps, i, j, got)
						}
					}
				}
			}
		}
	}
}
