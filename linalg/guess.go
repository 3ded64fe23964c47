package linalg

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// guess returns rough eigenvectors, as rows, from a step of the power method on the first fifth of the matrix,
// which the next pass then finds in cache. Starting near them saves about half a step, and a bad guess costs
// only time. A wide matrix gets none, since its few rows tell little, and nor does one that is not in memory.
func (d Data) guess() *mat.Dense {
	rows, cols := d.Dims()
	if cols > rows || d.fill != nil || d.remainder != nil || d.evicted() {
		return New(0, cols)
	}
	sample, some := Data{Y: Rows(d.Y, 0, rows/5), Shift: d.Shift, Scale: d.Scale}, New(block, cols)
	for i := range block { // rows of the data lean towards its factors already
		sample.copyPart(Rows(some, i, i+1).RawMatrix(), i*(rows/5)/block, 0)
	}
	w, z, _ := sample.fused(Orthonormalize(Transpose(some), 1e-8).Q, false)
	defer giveBackMatrices(w, z)
	return Data{Y: z}.leadingDirections()
}

// leadingDirections returns those of a few rows, or none if their squares vanish or are not finite.
func (d Data) leadingDirections() *mat.Dense {
	gram := d.outerGram()
	defer giveBack(gram.Data)
	if trace := floats.Sum(gram.diagonal()); trace > leastTrace && trace < 1/leastTrace {
		if s, err := solveDense(gram.scaled(1/trace), beforeLastDrop); err == nil {
			return d.unitCombinations(s.vectors)
		}
	}
	return New(0, d.Y.RawMatrix().Cols)
}

// beforeLastDrop counts up to the last value that is four times the next. Beyond it, random vectors serve better.
func beforeLastDrop(s Spectrum) (count int, settled bool) {
	for count = len(s.lower) - 1; count > 0 && s.lower[count-1] <= 4*max(s.lower[count], 64*epsilon*s.lower[0]); count-- {
	}
	return count, true
}
