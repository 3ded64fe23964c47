package linalg

import (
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
