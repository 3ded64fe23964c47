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
	e.Vectors, e.Scores = scaleColumns(e.Scores, inverse), scaleColumns(e.Vectors, lengths)
	return e, nil
}

// transposed stands for d', p x T.
func (d Data) transposed() Data {
	rows, cols := d.Dims()
	t := Formed(cols, rows, func(to blas64.General, row, column int) {
		d.eachPart(row, row+to.Rows, func(first int, part blas64.General) {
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
	t.SumSquares, t.transposeOf = d.SumSquares, &d
	return t
}

// eachPart lends use some whole columns of Y - Shift, a few at a time.
func (d Data) eachPart(from, to int, use func(firstColumn int, part blas64.General)) {
	if d.parts != nil && d.Shift == nil {
		d.parts.each(from, to, use)
		return
	}
	const width = 48
	rows, _ := d.Dims()
	cells, _ := borrowAsIs(rows * width)
	defer giveBack(cells)
	d.Scale = nil
	for ; from < to; from += width {
		part := blas64.General{Rows: rows, Cols: min(width, to-from), Stride: width, Data: cells}
		d.copyPart(part, 0, from)
		use(from, part)
	}
}

// fusedTransposed is fused on the transposed matrix. It reads each part once, and transposes none.
func (d Data) fusedTransposed(x *mat.Dense) (w, z *mat.Dense) {
	of := d.transposeOf
	rows, cols := of.Dims()
	s, scores, columns := d.sweep(), borrow(cols*block), transposeInto(x, borrow).RawMatrix().Data
	totals := s.sumStripes(rows*block, func(totals []float64, stripe int) {
		from, to := s.rowsOf(stripe)
		var twice []float64
		of.eachPart(from, to, func(first int, part blas64.General) {
			own := scores[first*block : (first+part.Cols)*block]
			if kernel.AccumulateThin(part, own, columns, nil); of.Scale != nil {
				twice = append(twice[:0], scaleBlocks(own, of.Scale[first:])...)
				own = scaleBlocks(twice, of.Scale[first:])
			}
			kernel.ProjectThin(part, own, totals, nil)
		})
	})
	defer giveBack(totals, columns)
	return view(scores, cols, block, block), transposeInto(view(totals, rows, block, block), borrow)
}

func scaleBlocks(x, by []float64) []float64 {
	for i := range x {
		x[i] *= by[i/block]
	}
	return x
}
