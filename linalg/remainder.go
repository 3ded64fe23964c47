package linalg

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// A remainder is a matrix less some of its components. It is formed a few rows at
// a time, if at all, since a whole copy would double a rank's memory.
type remainder struct {
	of      Data         // which is no remainder itself
	scores  kernel.Panel // T x k
	negated *mat.Dense   // the vectors, k x p
}

// less returns the matrix less scores·vectors', for the solver's products only: its Y may give just the shape.
// It is formed whole only if it is small, and taking the components out would cost much beside a Gram matrix.
func (d Data) less(scores, vectors *mat.Dense) Data {
	_, k := vectors.Dims()
	if k == 0 {
		return d
	}
	left := Data{Y: d.Y, remainder: &remainder{d, Data{Y: scores}.sweep().whole, scaled(Transpose(vectors), -1)}}
	if rows, cols := d.Dims(); k <= max(3*block, min(rows, cols)/8) || rows*cols > vastCells {
		return left
	}
	return Data{Y: left.Dense()}
}

func (r *remainder) copyPart(to blas64.General, row, column int) {
	r.of.copyPart(to, row, column)
	negated := r.negated.RawMatrix()
	r.addScoresTimes(negated.Data[column:], negated.Stride, to, row)
}

// addScoresTimes adds the scores from the given row on, times x, to to.
func (r *remainder) addScoresTimes(x []float64, stride int, to blas64.General, row int) {
	scores := r.scores
	scores.Data, scores.Rows = scores.Data[row*scores.Stride:], to.Rows
	kernel.AddNarrow(to.Data, to.Stride, scores, x, stride, to.Cols)
}

// fused takes the components out of the two products, which spares forming the rows.
func (r *remainder) fused(x *mat.Dense) (w, z *mat.Dense) {
	along := Data{Y: r.negated}.mulRows(x).RawMatrix()
	w, z, _ = r.of.fusedInPanels(x, false, func(firstRow, rows int, w []float64) {
		r.addScoresTimes(along.Data, along.Stride, blas64.General{Rows: rows, Cols: block, Stride: block, Data: w}, firstRow)
	})
	s := r.scores
	overlaps := Data{Y: view(s.Data, s.Rows, s.Cols, s.Stride)}.combineRows(w)
	defer giveBackMatrices(overlaps)
	Data{Y: overlaps}.AddMul(z, r.negated)
	return w, z
}
