package fit

import (
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// Thousands of groups' weights are formed in a row, and their garbage counts towards rank 0's peak.
func TestWeightsAreFormedWithoutACopy(t *testing.T) {
	const series, own, global, groups = 40, 20, 36, 200
	all := func(rows, cols int, v float64) *mat.Dense {
		return mat.NewDense(rows, cols, slices.Repeat([]float64{v}, rows*cols))
	}
	c := conversion{descent{loadings: all(own, global, 2), toWeights: slices.Repeat([]float64{3}, global)}, slices.Repeat([]float64{5}, own), 7}
	loadings, want := all(series, own, 1), all(series, global, own*2*3*5*7)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for range groups {
		if got := c.weightsOf(loadings); !mat.Equal(got, want) {
			t.Fatalf("the weights begin with %v, not %v", got.At(0, 0), want.At(0, 0))
		}
	}
	runtime.ReadMemStats(&after)
	if taken, size := (after.TotalAlloc-before.TotalAlloc)/groups, uint64(8*series*global); taken >= 2*size {
		t.Errorf("weights of %d bytes took %d", size, taken)
	}
}
