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
		kernel.AddMoments(totals[:padded], totals[padded:], y, true)
	})
	defer giveBack(totals)
	return rough.moments(totals[:padded], totals[padded:])
}

// roughlyCentred shifts by the means of a few rows. Deviations from those are
// small, so their squares do not cancel.
func roughlyCentred(y *mat.Dense) Data {
	rows, cols := y.Dims()
	d, samples := Data{Y: y, Shift: make([]float64, cols)}, min(rows, 32)
	for i := range samples {
		kernel.Axpy(1/float64(samples), y.RawRowView(i*rows/samples), d.Shift)
	}
	return d
}

// moments corrects sums, and sums of squares, that were taken about the shift.
func (d Data) moments(sums, shiftedSquares []float64) (means, squares []float64) {
	rows, cols := d.Dims()
	means, squares = make([]float64, cols), make([]float64, cols)
	for j, shift := range d.Shift {
		offset := sums[j] / float64(rows)
		squares[j] = max(shiftedSquares[j]-sums[j]*offset, 0)
		means[j] = shift + offset + 0*squares[j] // NaN in one is NaN in both
	}
	return means, squares
}

// A headStart is the first Krylov step on y about the given means.
type headStart struct {
	y     *mat.Dense
	means []float64
	w, z  *mat.Dense
}

// Center returns y about its means, and the squares as Moments gives them. If
// Leading would iterate on y, the same pass takes its first step, which the next
// call of Leading on the result uses. y's elements must not change in between.
func Center(y *mat.Dense) (centred Data, squares []float64) {
	rows, cols := y.Dims()
	if centred.Y = y; !iteratesOn(rows, cols) {
		centred.Shift, squares = Moments(y)
		return centred, squares
	}
	start, rough, padded := newKrylov(cols, nil), roughlyCentred(y), kernel.Pad(cols)
	defer giveBack(start.basis)
	x := start.rows(0, block)
	w, z, sums := rough.fused(x, true)
	centred.Shift, squares = rough.moments(sums[:padded], sums[padded:])

	// With d the means less the rough ones, w loses x·d from each row and z loses T·(x·d)·d'.
	offsets, along := sums[:cols], make([]float64, block)
	floats.Scale(1/float64(rows), offsets)
	for i := range along {
		along[i] = kernel.Dot(x.RawRowView(i), offsets)
		kernel.Axpy(-float64(rows)*along[i], offsets, z.RawRowView(i))
	}
	for scores := w.RawMatrix().Data; len(scores) > 0; scores = scores[block:] {
		kernel.Axpy(-1, along, scores)
	}
	centred.headStart = &headStart{y, slices.Clone(centred.Shift), w, z}
	return centred, squares
}

// step is fused for the Krylov process. It takes the head start if that still belongs to the matrix.
func (d Data) step(x *mat.Dense) (w, z *mat.Dense) {
	if h := d.headStart; h != nil && h.w != nil && h.y == d.Y && d.Scale == nil && slices.Equal(h.means, d.Shift) {
		w, z, h.w = h.w, h.z, nil
		return w, z
	}
	w, z, _ = d.fused(x, false)
	return w, z
}
