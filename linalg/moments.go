package linalg

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// Moments returns each column's mean and its sum of squared deviations from
// that mean, in one pass. A column with a NaN or an infinity gets NaN in both.
func Moments(y *mat.Dense) (means, squares []float64) {
	rough := roughlyCentred(y)
	s, padded := rough.sweep(), kernel.Pad(len(rough.Shift))
	s.panelRows = 12
	totals := s.sum(2*padded, func(totals []float64, _ int, y kernel.Panel) {
		kernel.AddMoments(totals, y)
	})
	defer giveBack(totals)
	return rough.moments(totals[:padded], totals[padded:])
}

const sampleRows = 32

// roughlyCentred shifts by the means of a few rows. Deviations from those are
// small, so their squares do not cancel.
func roughlyCentred(y *mat.Dense) Data {
	rows, cols := y.Dims()
	d, samples := Data{Y: y, Shift: make([]float64, cols)}, min(rows, sampleRows)
	for i := range samples {
		kernel.Axpy(1/float64(samples), y.RawRowView(i*rows/samples), d.Shift)
	}
	return d
}

// nearlyCentred reports whether, in a few rows, every column's mean is below its spread.
// Then zero serves as the rough mean, as it does for most returns and growth rates.
func nearlyCentred(y *mat.Dense) bool {
	sample := Data{Y: y}.sweep().whole
	samples, padded := min(sample.Rows, sampleRows), kernel.Pad(sample.Cols)
	sample.Rows, sample.Stride = samples, sample.Rows/samples*sample.Stride
	totals := borrow(2 * padded)
	defer giveBack(totals)
	kernel.AddMoments(totals, sample)
	for j, sum := range totals[:sample.Cols] {
		if !(2*sum*sum <= float64(samples)*totals[padded+j]) {
			return false
		}
	}
	return true
}

// cancels reports whether centring took more than two bits off any column's sum of squares.
func cancels(before, after []float64) bool {
	for j, squares := range after {
		if before[j] > 4*squares {
			return true
		}
	}
	return false
}

// moments corrects sums, and sums of squares, that were taken about the shift.
func (d Data) moments(sums, shiftedSquares []float64) (means, squares []float64) {
	rows, cols := d.Dims()
	means, squares = make([]float64, cols), make([]float64, cols)
	copy(means, d.Shift)
	for j, shift := range means {
		offset := sums[j] / float64(rows)
		squares[j] = max(shiftedSquares[j]-sums[j]*offset, 0)
		means[j] = shift + offset + 0*squares[j] // NaN in one is NaN in both
	}
	return means, squares
}

// A headStart is the solver's first pass over y about the given means: a Krylov step, or the Gram matrix.
type headStart struct {
	y     *mat.Dense
	means []float64

	process    *krylov    // before its first step
	w, z       *mat.Dense // that step's products
	smallMeans bool
	gram       triangle
}

// Center returns y about its means, and the squares as Moments gives them. Where
// it can, the same pass is also the first of the next call of Leading on the
// result. y's elements must not change in between.
func Center(y *mat.Dense) (centred Data, squares []float64) {
	switch rows, cols := y.Dims(); {
	case iteratesOn(rows, cols):
		return centerWithStep(y)
	case cols <= rows && cols > 0:
		return centerWithGram(y)
	}
	means, squares := Moments(y)
	return Data{Y: y, Shift: means}, squares
}

func centerWithGram(y *mat.Dense) (centred Data, squares []float64) {
	rows, cols := y.Dims()
	rough := Data{Y: y}
	var gram triangle
	var sums []float64
	if cols <= inPlaceColumns && nearlyCentred(y) {
		gram, sums = gramInPlace(y)
	} else {
		rough = roughlyCentred(y)
		gram, sums = rough.gramAndSums()
	}
	diagonal := make([]float64, cols)
	for j := range diagonal {
		diagonal[j] = gram.Row(j)[0]
	}
	centred.Y = y
	centred.Shift, squares = rough.moments(sums, diagonal)
	if floats.HasNaN(squares) || cancels(diagonal, squares) { // the second if an outlier spoilt the rough mean
		giveBack(gram.Data)
		return centred, squares
	}
	for j, sum := range sums {
		kernel.Axpy(-sum/float64(rows), sums[j:], gram.Row(j))
	}
	centred.headStart = &headStart{y: y, means: slices.Clone(centred.Shift), gram: gram}
	return centred, squares
}

func centerWithStep(y *mat.Dense) (centred Data, squares []float64) {
	rough := Data{Y: y}
	if !nearlyCentred(y) {
		rough = roughlyCentred(y)
	}
	rows, cols := y.Dims()
	process, padded := newKrylov(cols), kernel.Pad(cols)
	x := process.rows(0, block)
	w, z, sums := rough.fused(x, true)
	centred.Y = y
	centred.Shift, squares = rough.moments(sums[:padded], sums[padded:])
	if rough.Shift == nil && cancels(sums[padded:], squares) { // the sample misled
		process.release()
		giveBackMatrices(w, z)
		centred.Shift, squares = Moments(y)
		return centred, squares
	}
	floats.Scale(1/float64(rows), sums[:cols])
	recentre(x, w, z, sums[:cols])
	centred.headStart = &headStart{y: y, means: slices.Clone(centred.Shift), process: process, w: w, z: z, smallMeans: rough.Shift == nil}
	return centred, squares
}

// recentre makes the products of fused those of the matrix less its columns' means, m.
// Each row of w loses x·m, and z loses T·(x·m)·m'.
func recentre(x, w, z *mat.Dense, means []float64) {
	var along [block]float64
	for i := range along {
		along[i] = kernel.Dot(x.RawRowView(i), means)
		kernel.Axpy(-float64(w.RawMatrix().Rows)*along[i], means, z.RawRowView(i))
	}
	for scores := w.RawMatrix().Data; len(scores) > 0; scores = scores[block:] {
		for i, a := range &along {
			scores[i] -= a
		}
	}
}

// next returns the products of a step on d, whose head start this is, if any. The first are ready. Small means
// are taken out of the others afterwards, which spares the kernels a subtraction for every cell.
func (h *headStart) next(d Data, x *mat.Dense) (w, z *mat.Dense) {
	switch {
	case h.w != nil:
		w, z, h.w, h.z = h.w, h.z, nil, nil
	case h.smallMeans:
		w, z, _ = Data{Y: h.y}.fused(x, false)
		recentre(x, w, z, h.means)
	default:
		w, z, _ = d.fused(x, false)
	}
	return w, z
}

// takeHeadStart returns it once, if it still belongs to the matrix.
func (d Data) takeHeadStart() (taken headStart) {
	if h := d.headStart; h != nil && h.y == d.Y && d.Scale == nil && slices.Equal(h.means, d.Shift) {
		taken, *h = *h, headStart{}
	}
	return taken
}
