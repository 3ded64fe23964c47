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
	vectors *mat.Dense   // p x k
	negated *mat.Dense   // the same as k x p, which is quicker; nil if they are too large to hold twice
}

// less returns the matrix less scores·vectors', for the solver's products only: its Y may give just the shape.
// It is formed whole only if it is small, and taking the components out would cost much beside a Gram matrix.
func (d Data) less(scores, vectors *mat.Dense) Data {
	rows, cols := d.Dims()
	_, k := vectors.Dims()
	if k == 0 {
		return d
	}
	left := Data{Y: d.Y, remainder: &remainder{of: d, scores: Data{Y: scores}.sweep().whole, vectors: vectors}}
	if k*cols <= max(vastCells, rows*cols/8) {
		left.remainder.negated = scaled(Transpose(vectors), -1)
	}
	if k <= max(3*block, min(rows, cols)/8) || rows*cols > vastCells {
		return left
	}
	return Data{Y: left.Dense()}
}

func (r *remainder) copyPart(to blas64.General, row, column int) {
	r.of.copyPart(to, row, column)
	if r.negated != nil {
		negated := r.negated.RawMatrix()
		r.addScoresTimes(negated.Data[column:], negated.Stride, to, row)
		return
	}
	part, vectors := view(to.Data, to.Rows, to.Cols, to.Stride), r.vectors.RawMatrix()
	scaled(part, -1)
	kernel.AddDots(to.Data, to.Stride, r.scoresIn(row, to.Rows), vectors.Data[column*vectors.Stride:], vectors.Stride, to.Cols)
	scaled(part, -1)
}

func (r *remainder) scoresIn(firstRow, rows int) kernel.Panel {
	scores := r.scores
	scores.Data, scores.Rows = scores.Data[firstRow*scores.Stride:], rows
	return scores
}

// addScoresTimes adds the scores from the given row on, times x, to to.
func (r *remainder) addScoresTimes(x []float64, stride int, to blas64.General, row int) {
	kernel.AddNarrow(to.Data, to.Stride, r.scoresIn(row, to.Rows), x, stride, to.Cols)
}

// spares reports whether a product can take the components out of its result, and so spare forming the rows. r may be nil.
func (r *remainder) spares() bool { return r != nil && r.of.fill == nil && r.negated != nil }

// addMulRows is that of Data.
func (r *remainder) addMulRows(sum, x *mat.Dense) {
	r.of.addMulRows(sum, x)
	along := Data{Y: r.negated}.mulRows(x).RawMatrix()
	r.addScoresTimes(along.Data, along.Stride, sum.RawMatrix(), 0)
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
