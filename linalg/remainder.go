package linalg

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// A remainder is a matrix less some of its components. It is formed a few rows at
// a time in every pass, since a whole copy would double a rank's memory.
type remainder struct {
	of              Data
	scores, vectors *mat.Dense // T x k and k x p
}

// less returns the matrix less scores·vectors, for the solver's products only. Its Y gives just the shape.
func (d Data) less(scores, vectors *mat.Dense) Data {
	return Data{Y: d.Y, remainder: &remainder{d, scores, vectors}}
}

// copyRow fills to with row i of the matrix, from the given column on.
func (d Data) copyRow(to []float64, i, first int) {
	end := first + len(to)
	if r := d.remainder; r != nil {
		r.of.copyRow(to, i, first)
		for j, weight := range r.scores.RawRowView(i) {
			kernel.Axpy(-weight, r.vectors.RawRowView(j)[first:end], to)
		}
		return
	}
	if copy(to, d.Y.RawRowView(i)[first:]); d.Shift != nil {
		floats.Sub(to, d.Shift[first:end])
	}
	if d.Scale != nil {
		floats.Mul(to, d.Scale[first:end])
	}
}
