package linalg

import (
	"sync"

	"gonum.org/v1/gonum/mat"
)

var recycled sync.Pool

// Recycle lets Leading put later scores in the memory of m, which nothing may use again.
// A matrix of many megabytes is left to the collector, since other work may need its memory sooner.
func Recycle(m *mat.Dense) {
	if raw := m.RawMatrix(); raw.Stride == raw.Cols && raw.Rows*raw.Cols <= vastCells {
		numbers := raw.Data[:raw.Rows*raw.Cols]
		recycled.Put(&numbers)
	}
}

// newScores is New, in recycled memory if that fits.
func newScores(rows, cols int) *mat.Dense {
	n := rows * cols
	old, _ := recycled.Get().(*[]float64)
	if old == nil || n > len(*old) || 2*n <= len(*old) {
		makeWay(n)
		old = new(faultAhead(uncleared(n)))
	}
	clear(*old) // as in borrow
	return view((*old)[:n], rows, cols, cols)
}

// widen returns scores with so many more columns, which are zero. If they must move, it leaves
// room for as many more as are expected, so that a solution in stages does not hold them twice.
func widen(scores *mat.Dense, by, expected int) (wider, added *mat.Dense) {
	raw := scores.RawMatrix()
	rows, known := raw.Rows, raw.Cols
	if known+by > raw.Stride {
		raw = newScores(rows, known+max(by, expected)).RawMatrix()
		view(raw.Data, rows, known, raw.Stride).Copy(scores)
	}
	wider = view(raw.Data, rows, known+by, raw.Stride)
	return wider, Slice(wider, 0, rows, known, known+by)
}
