package linalg

import (
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// parts are matrices that stand side by side.
type parts struct {
	matrices []blas64.General // none is empty
	ends     []int            // of their columns
}

// Formed stands for a matrix that is formed piece by piece in every pass: fill, which several threads may
// call at once, sets to to what begins at a row and column. The result's Y gives only the shape,
// so it is for Leading and Data's methods, and not for functions that take a matrix.
func Formed(rows, cols int, fill func(to blas64.General, row, column int)) Data {
	return Data{Y: view(nil, rows, cols, 0), fill: fill}
}

// SideBySide stands for Join's result, as Formed does.
func SideBySide(rows int, matrices ...*mat.Dense) Data {
	p, cols := &parts{}, 0
	for _, m := range matrices {
		if raw := m.RawMatrix(); raw.Cols > 0 {
			cols += raw.Cols
			p.matrices, p.ends = append(p.matrices, raw), append(p.ends, cols)
		}
	}
	return Formed(rows, cols, p.copyPart)
}

// Join puts matrices with the same number of rows side by side.
func Join(rows int, matrices ...*mat.Dense) *mat.Dense { return SideBySide(rows, matrices...).Dense() }

// copyPart fills to with what begins at the given row and column.
func (p *parts) copyPart(to blas64.General, row, column int) {
	i, _ := slices.BinarySearch(p.ends, column+1)
	for at := 0; at < to.Cols; i++ {
		from := &p.matrices[i]
		skip := column + at - (p.ends[i] - from.Cols)
		width := min(from.Cols-skip, to.Cols-at)
		next := &p.matrices[min(i+4, len(p.matrices)-1)] // the hardware cannot foresee so many short runs
		kernel.CopyRows(to.Data[at:], to.Stride, from.Data[row*from.Stride+skip:], from.Stride, to.Rows, width, &next.Data[row*next.Stride])
		at += width
	}
}
