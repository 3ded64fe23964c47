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

func newVectors(rows, cols int) *mat.Dense {
	makeWay(rows * cols)
	return view(uncleared(rows*cols), rows, cols, cols)
}

// widen returns m with so many more columns, as fresh gives them. If it must move, and is no small part of
// what is expected, it leaves room for all of that, so that a solution in stages is not held twice.
func widen(m *mat.Dense, by, expected int, fresh func(rows, cols int) *mat.Dense) (wider, added *mat.Dense) {
	raw := m.RawMatrix()
	rows, known := raw.Rows, raw.Cols
	if known+by > raw.Stride {
		if expected < by || expected > 16*(known+by) {
			expected = by
		}
		raw = fresh(rows, known+expected).RawMatrix()
		view(raw.Data, rows, known, raw.Stride).Copy(m)
	}
	wider = view(raw.Data, rows, known+by, raw.Stride)
	return wider, Slice(wider, 0, rows, known, known+by)
}

// extend adds the first vectors of a stage's solution of d, and their scores unless those are deferred. It uses the solution up.
func (e *Eigen) extend(d Data, s solution, count, expected int) {
	var vectors, scores *mat.Dense
	e.Vectors, vectors = widen(e.Vectors, count, expected, newVectors)
	s.moveVectors(d, vectors) // first, which makes way for the scores
	e.stageEnds = append(e.stageEnds, e.Vectors.RawMatrix().Cols)
	if e.Scores == nil {
		return
	}
	if s.scores != nil && e.Scores.RawMatrix().Cols == 0 {
		e.Scores = s.scores
	} else if e.Scores, scores = widen(e.Scores, count, expected, newScores); s.scores != nil {
		scores.Copy(s.scores)
	} else {
		d.addMulInTurns(scores, vectors)
	}
}

// moveVectors fills the columns of to with the first vectors of d, and lets go of the solution's own.
func (s solution) moveVectors(d Data, to *mat.Dense) {
	rows, cols := d.Dims()
	if _, count := to.Dims(); !s.ofRows {
		copyTransposed(to, Slice(s.vectors, 0, count, 0, cols))
	} else {
		// Long vectors are made in turns, since every thread holds partial sums of all that go together.
		together := min(max(rows/16, vastCells/4/cols, block), 8*block) / block * block
		for from := 0; from < count; from += together {
			end := min(from+together, count)
			some := d.unitCombinations(Slice(s.vectors, from, end, 0, rows))
			copyTransposed(Slice(to, 0, cols, from, end), some)
			giveBackMatrices(some)
		}
	}
	giveBackMatrices(s.vectors)
	*s.vectors = mat.Dense{}
}

// addMulInTurns is AddMul without a copy of all of v.
func (d Data) addMulInTurns(sum, v *mat.Dense) {
	rows, cols := d.Dims()
	_, k := v.Dims()
	together := max(min(rows/16, 8*block), vastCells/2/cols, block) / block * block
	for from := 0; from < k; from += together {
		to := min(from+together, k)
		some := transposeInto(Slice(v, 0, cols, from, to), borrow)
		d.addMulRows(Slice(sum, 0, rows, from, to), some)
		giveBackMatrices(some)
	}
}
