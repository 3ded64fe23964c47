package linalg

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// ErrNotFinite is returned for a matrix that holds a NaN or an infinity, or whose squares overflow.
var ErrNotFinite = errors.New("the matrix holds a value that is not finite, or too large to square")

// A Counter says how many leading eigenpairs to keep, and whether the bounds in
// the spectrum settle that. An exact spectrum settles it regardless. It should
// keep no eigenvalue that is zero to rounding error.
type Counter func(Spectrum) (count int, settled bool)

// Eigen holds the k leading eigenpairs of Y'Y/T.
type Eigen struct {
	Values   []float64  // descending
	Vectors  *mat.Dense // p x k, orthonormal
	Scores   *mat.Dense // T x k: Y·Vectors
	Spectrum Spectrum   // what was learnt about all the eigenvalues

	// Deferred stands for Vectors or Scores if that is nil, which only Deferring data allow. It reads them whenever it is used.
	Deferred *Data

	stageEnds []int // among the values
}

// Leading returns as many leading eigenpairs as count asks for. It works only
// until the count is settled and those vectors are within 1e-10.
func Leading(d Data, count Counter) (Eigen, error) {
	rows, cols := d.Dims()
	if solvesByRows(d) {
		return leadingByRows(d, count)
	}
	return leading(d, rows, min(rows, cols), count)
}

// leastTrace is the smallest that a matrix can safely be divided by. Below it, the matrix counts as zero.
const leastTrace = 0x1p-1000

// leading solves d'd/divisor, which has size eigenvalues.
//
// A method that squares the data resolves eigenvalues only to rounding error in
// the largest. If the count rests on much smaller ones, the large components are
// taken out of the data and the remainder is solved on its own scale.
func leading(whole Data, divisor, size int, count Counter) (Eigen, error) {
	rows, cols := whole.Dims()
	e := Eigen{Vectors: New(cols, 0), Scores: New(rows, 0)}
	for d := whole; ; {
		trace := d.sumSquares()
		if math.IsNaN(trace) || math.IsInf(trace, 0) {
			return Eigen{}, ErrNotFinite
		}
		if trace < leastTrace {
			e.Spectrum = exactSpectrum(make([]float64, size)).after(e.Values, 0, size)
			return e.truncate(whole, len(e.Values)), nil
		}
		known, unit, wanted := e.Values, trace/float64(divisor), 0
		s, err := solveData(d, trace, func(remainder Spectrum) (int, bool) {
			spectrum := remainder.after(known, unit, size)
			k, settled := count(spectrum)
			if wanted = max(min(k, size)-len(known), 0); spectrum.exact { // no vector is made in vain
				whole.makeRoomFor(len(known) + wanted)
				return wellResolved(spectrum, len(known), wanted), settled
			}
			return wanted, settled
		})
		if err != nil {
			return Eigen{}, err
		}
		e.Spectrum = s.spectrum.after(known, unit, size)
		sound := wellResolved(e.Spectrum, len(known), s.vectors.RawMatrix().Rows)
		if sound < wanted { // the solver's are accurate on their own scale, not on that of what they would leave
			s.scores = nil
		}
		whole.makeRoomFor(len(known) + wanted)
		if whole.defers(len(known) + wanted) {
			e.Scores = nil
		}
		e.extend(d, s, sound, wanted)
		e.Values = e.Spectrum.lower[: len(known)+sound : len(known)+sound]
		if sound == wanted && !unresolvedAfter(e.Spectrum, len(known), sound) {
			if len(known) > 0 { // sharper values may have lowered the count
				wanted, _ = count(e.Spectrum)
			}
			return e.truncate(whole, wanted), nil
		}
		d = e.remainder(whole)
		if s.gramNext || s.spectrum.exact && wanted-sound > 2*block { // steps failed once, and many are left
			d = d.withGram()
		}
	}
}

func (e Eigen) remainder(whole Data) Data {
	if e.Scores == nil {
		return e.deferral(whole).remainder()
	}
	return whole.less(e.Scores, e.Vectors)
}

func (e Eigen) truncate(whole Data, k int) Eigen {
	if k = min(k, len(e.Values)); e.Scores == nil {
		e.Deferred = new(e.deferral(whole).scores().Slice(0, whole.Y.RawMatrix().Rows, 0, k))
	} else {
		e.Scores = kernel.FirstColumns(e.Scores, k)
	}
	e.Values, e.Vectors = e.Values[:k], kernel.FirstColumns(e.Vectors, k)
	return e
}

// These are relative to the largest eigenvalue.
const (
	sameScale   = 1e-3 // a vector with this value loses nothing to rounding errors in the largest
	resolvedGap = 1e-6 // nor does a smaller one with this gap to the next

	// Taking a component out leaves a smaller one an error of epsilon over the root of their values' product.
	leastProduct = 1e-12
)

// wellResolved returns how many of the kept pairs from first on to accept, given that rounding errors
// are relative to eigenvalue first. That is all, if all are accurate. Otherwise it is those up to the
// widest gap, and beyond it those that can be taken out of the data without harm to the last one kept.
func wellResolved(s Spectrum, first, kept int) int {
	if kept == 0 {
		return 0
	}
	top, _ := s.Value(first)
	last, _ := s.Value(first + kept - 1)
	split, widest := kept, -1.0
	for i := range kept {
		value, _ := s.Value(first + i)
		next, _ := s.Value(first + i + 1)
		switch gap := (value - next) / value; {
		case value < sameScale*top && value-next < resolvedGap*top:
			return split
		case value >= sameScale*top && gap > widest:
			split, widest = i+1, gap
		case value/top*(last/top) >= leastProduct:
			split = i + 1
		}
	}
	return kept
}

// unresolvedAfter reports whether the first discarded eigenvalue is lost in
// rounding although it counts as above zero.
func unresolvedAfter(s Spectrum, first, kept int) bool {
	largest, _ := s.Value(0)
	top, _ := s.Value(first)
	_, next := s.Value(first + kept)
	return kept > 0 && next > 1e-13*largest && next < 1e-8*top
}
