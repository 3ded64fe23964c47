package panel_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// counting returns a .npy file whose cells count up along its rows.
func counting[T float64 | float32 | int64 | int32](descr string, fortran bool, rows, cols int) string {
	cells := make([]T, rows*cols)
	for i := range cells {
		if cells[i] = T(i); fortran {
			cells[i] = T(i%rows*cols + i/rows)
		}
	}
	return npy(descr, fortran, fmt.Sprint(rows, ", ", cols), cells)
}

func TestAnyBlockOfAnArrayIsFoundHoweverItIsStored(t *testing.T) {
	const code = 12
	linalg.SetThreads(3)
	defer linalg.SetThreads(0)
	random := rand.New(rand.NewPCG(1, 1))
	for rows, cols := range map[int]int{33_000: 37, 90: 3000} { // more than Writable copies at a time; and long rows
		for _, stored := range []string{
			counting[float64]("<f8", false, rows, cols), counting[float64](">f8", false, rows, cols), counting[float32]("<f4", true, rows, cols),
			counting[int64]("<i8", true, rows, cols), counting[int32]("<i4", false, rows, cols),
		} {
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
				}{{adjacent, 0, rows}, {adjacent, rows / 3, rows - 1}, {adjacent[5:20], 70, 81}, {random.Perm(cols)[:19], 0, 1 + random.IntN(rows)}} {
					block, err := p.Load(asked.series, asked.from, asked.to)
					if err != nil {
						t.Fatal(err)
					}
					y := block.Writable()
					for i := asked.from; i < asked.to; i++ {
						for at, j := range asked.series {
							got, want := y.At(i-asked.from, at), float64(i*cols+j)
							if isGap := gaps != nil && want == code; math.IsNaN(got) != isGap || !isGap && got != want {
								t.Fatalf("%.80q with gaps %v: row %d of series %d is %g", stored, gaps, i, j, got)
							}
						}
					}
				}
			}
		}
	}
}
