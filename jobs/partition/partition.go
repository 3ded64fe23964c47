// Package partition forms groups of series when none are known.
//
// A strategy works in two steps, so that no rank needs the whole panel: every
// rank summarises its own series, and rank 0 assigns groups from the summaries.
package partition

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A Strategy forms groups. Both methods must be deterministic. If it is a
// fmt.Stringer, that is its name in results.
type Strategy interface {
	// Summarize describes one transformed series, with NaN for gaps, by a few
	// numbers. It may overwrite the series.
	Summarize(series []float64) []float64
	// Assign returns a group, from 0 to groups-1, for each series' summary.
	Assign(summaries [][]float64, groups int) []int
}

var names = []string{"variance", "contiguous", "random", "acf", "correlation"}

// Names lists the built-in strategies.
func Names() []string { return slices.Clone(names) }

// Named returns a built-in strategy. The seed matters to random, acf and correlation.
func Named(name string, seed uint64) (Strategy, error) {
	if !slices.Contains(names, name) {
		return nil, fmt.Errorf("%q is not a partition strategy; use %s", name, strings.Join(names, ", "))
	}
	return builtIn{name, seed}, nil
}

// Name returns what results call a strategy.
func Name(s Strategy) string {
	if named, ok := s.(fmt.Stringer); ok {
		return named.String()
	}
	return fmt.Sprintf("%T", s)
}

type builtIn struct {
	name string
	seed uint64
}

func (b builtIn) String() string { return b.name }

func (b builtIn) Summarize(series []float64) []float64 {
	switch b.name {
	case "variance":
		return []float64{stat.Variance(slices.DeleteFunc(series, math.IsNaN), nil)}
	case "acf":
		return autocorrelations(unitLength(series))
	case "correlation":
		return sketch(unitLength(series), b.seed)
	}
	return nil
}

func (b builtIn) Assign(summaries [][]float64, groups int) []int {
	random := rand.New(rand.NewPCG(b.seed, 0))
	if b.name == "acf" || b.name == "correlation" {
		return kMeans(summaries, groups, random)
	}
	order := make([]int, len(summaries))
	for j := range order {
		order[j] = j
	}
	switch b.name {
	case "variance":
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(summaries[j][0], summaries[i][0]) })
	case "random":
		order = random.Perm(len(order))
	}
	assigned, size := make([]int, len(order)), max(len(order)/groups, 1)
	for place, j := range order {
		assigned[j] = min(place/size, groups-1)
	}
	return assigned
}

// unitLength centres and normalises a series in place; gaps become zeros.
func unitLength(series []float64) []float64 {
	mean := stat.Mean(slices.DeleteFunc(slices.Clone(series), math.IsNaN), nil)
	for t, v := range series {
		if series[t] = v - mean; math.IsNaN(v) {
			series[t] = 0
		}
	}
	if norm := floats.Norm(series, 2); norm > 0 {
		floats.Scale(1/norm, series)
	}
	return series
}

func autocorrelations(unit []float64) []float64 {
	lags := make([]float64, 5)
	for lag := 1; lag <= len(lags) && lag < len(unit); lag++ {
		lags[lag-1] = floats.Dot(unit[lag:], unit[:len(unit)-lag])
	}
	return lags
}

// sketch folds a unit series into a short unit vector with random signs. Inner
// products survive to about 0.06, so half the squared distance between two
// sketches is close to 1 less the correlation of their series.
func sketch(unit []float64, seed uint64) []float64 {
	folded, signs := make([]float64, min(len(unit), 256)), rand.NewPCG(seed, 1)
	for t, v := range unit {
		folded[t%len(folded)] += v * (float64(signs.Uint64()>>63)*2 - 1)
	}
	if norm := floats.Norm(folded, 2); norm > 0 {
		floats.Scale(1/norm, folded)
	}
	return folded
}
