package linalg

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// A remainder is a matrix less some of its components. It is formed a few rows at
// a time in every pass, since a whole copy would double a rank's memory.
type remainder struct {
	of         Data
	scores     kernel.Panel   // T x k
	negated    blas64.General // the vectors, k x p
	components int            // with those that of lacks
}

// mostImplicit is the most components that are taken out anew in every pass. So many make it four times as slow.
const mostImplicit = 3 * block

// less returns the matrix less scores·vectors, for the solver's products only: its Y may give just the shape.
func (d Data) less(scores, vectors *mat.Dense) Data {
	k, _ := vectors.Dims()
	if k == 0 {
		return d
	}
	r := &remainder{d, Data{Y: scores}.sweep().whole, scaled(Join(k, vectors), -1).RawMatrix(), k}
	if d.remainder != nil {
		r.components += d.remainder.components
	}
	left := Data{Y: d.Y, remainder: r}
	if r.components <= mostImplicit {
		return left
	}
	return Data{Y: left.Dense()}
}

func (r *remainder) copyPart(to blas64.General, row, column int) {
	r.of.copyPart(to, row, column)
	scores := r.scores
	scores.Data, scores.Rows = scores.Data[row*scores.Stride:], to.Rows
	kernel.AddNarrow(to.Data, to.Stride, scores, r.negated.Data[column:], r.negated.Stride, to.Cols)
}
