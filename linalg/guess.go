package linalg

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// guess returns rough eigenvectors, as rows, from a step of the power method on the first fifth of the matrix,
// which the next pass then finds in cache. Starting near them saves about half a step, and a bad guess costs
// only time. A wide matrix gets none, since its few rows tell little, and nor does one whose rows are dear to form.
func (d Data) guess() *mat.Dense {
	rows, cols := d.Dims()
	if cols > rows || d.fill != nil && d.transposeOf == nil || d.remainder != nil || d.evicted() {
		return New(0, cols)
	}
	sample, some := d.firstRows(rows/5), New(block, cols)
	for i := range block { // rows of the data lean towards its factors already
		sample.copyPart(Rows(some, i, i+1).RawMatrix(), i*(rows/5)/block, 0)
	}
	start := Orthonormalize(Transpose(some), 1e-8).Q
	w, z, _ := sample.fused(Stack(cols, start, New(block-start.RawMatrix().Rows, cols)), false)
	defer giveBackMatrices(w, z)
	return Data{Y: z}.leadingDirections()
}

// firstRows are those of a matrix in memory, or of a transposed one.
func (d Data) firstRows(n int) Data {
	if d.transposeOf == nil {
		return Data{Y: Rows(d.Y, 0, n), Shift: d.Shift, Scale: d.Scale}
	}
	of := *d.transposeOf
	of.Y = view(nil, of.Y.RawMatrix().Rows, n, 0)
	return of.transposed()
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
