package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// A Basis is an orthonormal basis, built by Gram-Schmidt with reorthogonalisation,
// of the columns of a matrix A.
type Basis struct {
	Q *mat.Dense // d x T, orthonormal rows
	R *mat.Dense // d x k, with A = Q'R
	// Independent lists the d columns that added a direction. R is triangular in those.
	Independent []int
}

// Orthonormalize returns a basis of a's columns. A column adds no direction if
// the earlier ones leave less than tolerance of its length.
func Orthonormalize(a *mat.Dense, tolerance float64) Basis {
	rows, cols := a.Dims()
	q, r := Transpose(a), New(min(rows, cols), cols)
	var independent []int
	for j := range cols {
		column, d := q.RawRowView(j), len(independent)
		length := math.Sqrt(kernel.Dot(column, column))
		for range 2 {
			for i := range d {
				overlap := kernel.Dot(column, q.RawRowView(i))
				kernel.Axpy(-overlap, q.RawRowView(i), column)
				r.Set(i, j, r.At(i, j)+overlap)
			}
		}
		if left := math.Sqrt(kernel.Dot(column, column)); left > tolerance*length && d < rows {
			floats.ScaleTo(q.RawRowView(d), 1/left, column)
			r.Set(d, j, left)
			independent = append(independent, j)
		}
	}
	d := len(independent)
	return Basis{Slice(q, 0, d, 0, rows), Slice(r, 0, d, 0, cols), independent}
}

// Distance is Gao and Tsay's D-bar between the column spaces of a and b: 0 if
// they are the same, and 1 if they are orthogonal or just one of them is empty.
func Distance(a, b *mat.Dense) float64 {
	const tolerance = 1e-10
	larger, smaller := Orthonormalize(a, tolerance).Q, Orthonormalize(b, tolerance).Q
	if larger.RawMatrix().Rows < smaller.RawMatrix().Rows {
		larger, smaller = smaller, larger
	}
	d, _ := larger.Dims()
	if d == 0 {
		return 0
	}
	// Summing what lies outside, not 1 less what lies inside, keeps small distances accurate.
	outside := Data{Y: larger}.less(Data{Y: larger}.mulRows(smaller), Transpose(smaller))
	return math.Sqrt(min(outside.sumSquares()/float64(d), 1))
}
