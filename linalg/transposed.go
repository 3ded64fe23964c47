package linalg

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// leadingByRows is leading on the transposed matrix, whose vectors have T entries and not p.
// Each side's vectors are the other's scores, scaled to length 1.
func leadingByRows(d Data, count Counter) (Eigen, error) {
	rows, _ := d.Dims()
	e, err := leading(d.transposed(), rows, rows, count)
	if err != nil {
		return e, err
	}
	lengths, inverse := make([]float64, len(e.Values)), make([]float64, len(e.Values))
	for j, value := range e.Values {
		if value > 0 {
			lengths[j] = math.Sqrt(value) * math.Sqrt(float64(rows))
			inverse[j] = 1 / lengths[j]
		}
	}
	if e.Vectors, e.Scores = e.Scores, scaleColumns(e.Vectors, lengths); e.Vectors == nil {
		*e.Deferred = e.Deferred.Scaled(inverse)
	} else {
		scaleColumns(e.Vectors, inverse)
	}
	return e, nil
}

// transposed stands for d', p x T.
func (d Data) transposed() Data {
	rows, cols := d.Dims()
	t := Formed(cols, rows, func(to blas64.General, row, column int) {
		d.eachPart(row, row+to.Rows, func(first int, part blas64.General, _ *float64) {
			for j := range part.Cols {
				line, from := to.Data[(first-row+j)*to.Stride:][:to.Cols], part.Data[column*part.Stride+j:]
				for i := range line {
					line[i] = from[i*part.Stride]
				}
				if d.Scale != nil {
					floats.Scale(d.Scale[first+j], line)
				}
			}
		})
	})
	t.SumSquares, t.mostHeld, t.transposeOf = d.SumSquares, d.mostHeld, &d
	return t
}

// eachPart lends use some whole columns of Y - Shift, a few at a time.
func (d Data) eachPart(from, to int, use func(firstColumn int, part blas64.General, next *float64)) {
	if d.parts != nil && d.Shift == nil {
		d.parts.each(from, to, use)
		return
	}
	const width = 48
	rows, _ := d.Dims()
	cells := borrowAsIs(rows * width)
	defer giveBack(cells)
	d.Scale = nil
	for ; from < to; from += width {
		part := blas64.General{Rows: rows, Cols: min(width, to-from), Stride: width, Data: cells}
		d.copyPart(part, 0, from)
		use(from, part, nil)
	}
}

// fusedTransposed is fused on the transposed matrix. It reads each part once, and transposes none.
func (d Data) fusedTransposed(x *mat.Dense) (w, z *mat.Dense) {
	of := d.transposeOf
	rows, _ := of.Dims()
	w = d.stepScores()
	s, columns := d.sweep(), transposeInto(x, borrow).RawMatrix().Data
	totals := s.sumStripes(rows*block, func(totals []float64, stripe int) {
		d.eachProduct(s, stripe, columns, func(first int, part blas64.General, product []float64, next *float64) {
			keepScores(w, first, product)
			of.scaleBlocks(product, first)
			kernel.ProjectThin(part, product, totals, kernel.Ahead{Next: next, Skip: 1, Halves: 1})
		})
	})
	defer giveBack(totals, columns)
	return w, transposeInto(view(totals, rows, block, block), borrow)
}

// addMulTransposed is AddMul on the transposed matrix, for at most a block of vectors.
func (d Data) addMulTransposed(sum, v *mat.Dense) {
	rows, k := v.Dims()
	if k == 0 {
		return
	}
	s, padded := d.sweep(), Join(rows, v, New(rows, block-k)).RawMatrix().Data
	s.eachStripe(func(stripe int) {
		d.eachProduct(s, stripe, padded, func(first int, _ blas64.General, product []float64, _ *float64) {
			for i := range len(product) / block {
				floats.Add(sum.RawRowView(first+i), product[i*block:][:k])
			}
		})
	})
}

// eachProduct lends use each part in a stripe of the transposed matrix, and its rows of the product with x, which is T x block.
func (d Data) eachProduct(s sweep, stripe int, x []float64, use func(first int, part blas64.General, product []float64, next *float64)) {
	var product []float64
	from, to := s.rowsOf(stripe)
	d.transposeOf.eachPart(from, to, func(first int, part blas64.General, next *float64) {
		product = append(product[:0], make([]float64, part.Cols*block)...)
		kernel.AccumulateThin(part, product, x, kernel.Ahead{Next: next, Halves: 1})
		d.transposeOf.scaleBlocks(product, first)
		use(first, part, product, next)
	})
}

// scaleBlocks multiplies each block of x by the scale of a column, from the given one on.
func (d Data) scaleBlocks(x []float64, column int) {
	for i := 0; d.Scale != nil && i < len(x); i++ {
		x[i] *= d.Scale[column+i/block]
	}
}
