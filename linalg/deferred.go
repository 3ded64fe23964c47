package linalg

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// Deferring lets Leading leave its longer table unformed, where that would take more than about so many cells. That table is the
// scores, or the vectors of a Formed matrix with more columns than rows. It is then nil, and Eigen.Deferred stands for it.
func (d Data) Deferring(cells int) Data {
	d.mostHeld = cells
	return d
}

// defers counts a block of scores at least, since a step on a held remainder makes that many.
func (d Data) defers(pairs int) bool {
	rows, _ := d.Dims()
	return d.mostHeld > 0 && rows*max(pairs, block) > d.mostHeld
}

// A deferral finds the scores of a solution in stages, and what they leave, from the data each time that some rows are wanted.
type deferral struct {
	of      Data
	negated *mat.Dense // the vectors, k x p
	ends    []int      // of the stages, among the vectors
}

func (e Eigen) deferral(of Data) deferral {
	return deferral{of, scaled(Transpose(e.Vectors), -1), e.stageEnds}
}

func (f deferral) scores() Data {
	return f.formed(f.negated.RawMatrix().Rows, func(scores, _ *mat.Dense) *mat.Dense { return scores })
}

func (f deferral) remainder() Data {
	return f.formed(f.negated.RawMatrix().Cols, func(_, left *mat.Dense) *mat.Dense { return left })
}

// formed stands for one of the two tables that takeOut gives.
func (f deferral) formed(width int, pick func(scores, left *mat.Dense) *mat.Dense) Data {
	const bandCells = 1 << 15
	rows, cols := f.of.Dims()
	k, height := f.negated.RawMatrix().Rows, max(bandCells/cols, 3*block)
	return Formed(rows, width, func(to blas64.General, row, column int) {
		for first := 0; first < to.Rows; first += height {
			n := min(height, to.Rows-first)
			scores, left := view(borrow(n*k), n, k, k), view(borrowAsIs(n*cols), n, cols, cols)
			f.of.copyPart(left.RawMatrix(), row+first, 0)
			f.takeOut(scores, left)
			picked := pick(scores, left).RawMatrix()
			kernel.CopyRows(to.Data[first*to.Stride:], to.Stride, picked.Data[column:], picked.Stride, n, to.Cols, nil)
			giveBackMatrices(scores, left)
		}
	})
}

// takeOut moves the components from some rows of the data to their scores. Each stage's are those of what the earlier ones left.
func (f deferral) takeOut(scores, left *mat.Dense) {
	y, first := left.RawMatrix(), 0
	for _, end := range f.ends {
		if end > first {
			own, negated := Slice(scores, 0, y.Rows, first, end), Rows(f.negated, first, end)
			Data{Y: left}.addDots(own, negated)
			kernel.AddNarrow(y.Data, y.Stride, Data{Y: scaled(own, -1)}.sweep().whole, negated.RawMatrix().Data, y.Cols, y.Cols)
		}
		first = end
	}
}
