package panel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Transform makes a series stationary. The values are FRED's codes.
type Transform uint8

// The transforms.
const (
	Level      Transform = iota + 1 // x
	Diff                            // Δx
	Diff2                           // Δ²x
	Log                             // ln x
	LogDiff                         // Δ ln x
	LogDiff2                        // Δ² ln x
	GrowthDiff                      // Δ(x_t/x_{t-1} - 1)
)

// Lead returns how many earlier values the transform needs.
func (t Transform) Lead() int {
	switch t {
	case Diff, LogDiff:
		return 1
	case Diff2, LogDiff2, GrowthDiff:
		return 2
	default:
		return 0
	}
}

func (t Transform) logarithmic() bool { return t == Log || t == LogDiff || t == LogDiff2 }

// Apply transforms x, given the raw values one and two rows earlier. The result
// is NaN if one that it needs is a gap, or the logarithm of a value is undefined.
func (t Transform) Apply(x, previous, before float64) float64 {
	if t.logarithmic() {
		x, previous, before = logarithm(x), logarithm(previous), logarithm(before)
	}
	return t.difference(x, previous, before)
}

func logarithm(x float64) float64 {
	if x <= 0 {
		return math.NaN()
	}
	return math.Log(x)
}

func (t Transform) difference(x, previous, before float64) float64 {
	switch t {
	case Diff, LogDiff:
		return x - previous
	case Diff2, LogDiff2:
		return (x - previous) - (previous - before)
	case GrowthDiff:
		if previous == 0 || before == 0 {
			return math.NaN()
		}
		return (x/previous - 1) - (previous/before - 1)
	default:
		return x
	}
}

// Undo returns the raw value that Apply turns into y.
func (t Transform) Undo(y, previous, before float64) float64 {
	switch t {
	case Diff:
		return previous + y
	case Diff2:
		return 2*previous - before + y
	case Log:
		return math.Exp(y)
	case LogDiff:
		return previous * math.Exp(y)
	case LogDiff2:
		return previous * (previous / before) * math.Exp(y)
	case GrowthDiff:
		return previous * (previous/before + y)
	default:
		return y
	}
}

// TransformRows is Apply on each column of raw, in place, from row lead on. No transform
// may need more earlier rows than that. It reports which columns lost values to a logarithm.
func TransformRows(raw *mat.Dense, lead int, transforms []Transform) (nonpositive []bool) {
	rows, _ := raw.Dims()
	nonpositive = make([]bool, len(transforms))
	var logarithmic []int
	for j, t := range transforms {
		if t.logarithmic() {
			logarithmic = append(logarithmic, j)
		}
	}
	for i := range rows {
		row := raw.RawRowView(i)
		for _, j := range logarithmic {
			nonpositive[j] = nonpositive[j] || row[j] <= 0
			row[j] = logarithm(row[j])
		}
	}
	firstDifferences := !slices.ContainsFunc(transforms, func(t Transform) bool { return t != Diff && t != LogDiff })
	for i := rows - 1; i >= lead && lead > 0; i-- {
		row, previous, before := raw.RawRowView(i), raw.RawRowView(i-1), raw.RawRowView(max(i-2, 0))
		if firstDifferences {
			floats.Sub(row, previous)
			continue
		}
		for j, t := range transforms {
			row[j] = t.difference(row[j], previous[j], before[j])
		}
	}
	return nonpositive
}
