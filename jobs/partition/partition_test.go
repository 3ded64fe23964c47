package partition_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/factortree/factortree/jobs/partition"
)

const groups = 3

func assign(name string, seed uint64, series ...[]float64) []int {
	strategy, _ := partition.Named(name, seed)
	var summaries [][]float64
	for _, s := range series {
		summaries = append(summaries, strategy.Summarize(slices.Clone(s)))
	}
	return strategy.Assign(summaries, groups)
}

func TestSizesAndOrder(t *testing.T) {
	series := [][]float64{{0, 1}, {0, 5}, {0, 2}, {0, 2}, {0, math.NaN(), 9}, {0, 2}, {0, 0.5}}
	if got := fmt.Sprint(assign("variance", 0, series...), assign("contiguous", 0, series...)); got != "[2 0 1 1 0 2 2] [0 0 1 1 2 2 2]" {
		t.Error(got)
	}
	first, second := assign("random", 1, series...), assign("random", 2, series...)
	if slices.Equal(first, second) || fmt.Sprint(slices.Sorted(slices.Values(first))) != "[0 0 1 1 2 2 2]" {
		t.Error(first, second)
	}
}

func TestClusteringRecoversPlantedGroups(t *testing.T) {
	const rows = 2000
	random := rand.New(rand.NewPCG(1, 1))
	common := make([][]float64, groups)
	for g := range common {
		for t, x := 0, 0.0; t < rows; t++ {
			x = []float64{0.9, 0, -0.7}[g]*x + random.NormFloat64()
			common[g] = append(common[g], x)
		}
	}
	var series [][]float64
	var want []int
	for j := range 30 {
		s := make([]float64, rows)
		for t := range s {
			s[t] = float64(1+j) * (common[j%groups][t] + 0.5*random.NormFloat64())
		}
		s[j] = math.NaN()
		series, want = append(series, s), append(want, j%groups)
	}
	for _, name := range []string{"acf", "correlation"} {
		if got := assign(name, 1, series...); !slices.Equal(got, want) {
			t.Errorf("%s: %v", name, got)
		}
	}
}
