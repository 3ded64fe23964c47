package report

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// A trace is the points of a line. Beyond a given number of them it
// keeps each stretch's lowest and highest, so no spike is lost.
type trace struct {
	at     []int
	values []float64 // NaN for a stretch that has none

	length, stretch, added int
	low, high              point // so far in this stretch
}

type point struct {
	at    int
	value float64
}

// newTrace is to be given so many values.
func newTrace(length, points int) *trace {
	t := &trace{length: length, stretch: 1}
	if length > points {
		t.stretch = (2*length + points - 1) / points
	}
	return t
}

func traceOf(values []float64, points int) *trace {
	t := newTrace(len(values), points)
	for _, v := range values {
		t.add(v)
	}
	return t
}

func (t *trace) add(value float64) {
	switch p := (point{t.added, value}); {
	case t.added%t.stretch == 0 || math.IsNaN(t.low.value):
		t.low, t.high = p, p
	case value < t.low.value:
		t.low = p
	case value > t.high.value:
		t.high = p
	}
	if t.added++; t.added%t.stretch != 0 && t.added != t.length {
		return
	}
	ends := []point{t.low, t.high}
	if t.high.at < t.low.at {
		ends[0], ends[1] = t.high, t.low
	}
	for _, p := range ends[:min(t.stretch, 2)] {
		t.at, t.values = append(t.at, p.at), append(t.values, p.value)
	}
}

// addColumn adds column j of a band of rows.
func (t *trace) addColumn(band *mat.Dense, j int) {
	for i := range band.RawMatrix().Rows {
		t.add(band.At(i, j))
	}
}
