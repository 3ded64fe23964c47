package factor

import (
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// Merge returns a matrix S, with no more rows than columns, such that S'S is the
// sum of the parts' cross-products. Merging transposed eigenvectors A_j' keeps
// Σ A_j·A_j' exactly without forming it; merging scores keeps their covariance.
func Merge(cols int, parts ...*mat.Dense) *mat.Dense {
	stacked := linalg.Stack(cols, parts...)
	if rows, _ := stacked.Dims(); rows <= cols {
		return stacked
	}
	return linalg.Stack(cols, linalg.Orthonormalize(stacked, 1e-14).R)
}

// Span returns the k leading eigenvectors of merged'·merged, as columns.
func Span(merged *mat.Dense, k int) (*mat.Dense, error) {
	c, err := Extract(linalg.Data{Y: merged}, Options{Rule: Fixed(k)})
	return c.Vectors, err
}

// Rotate turns span (p x k) until the scores are uncorrelated, by descending
// variance. merged comes from Merge of the scores on span, over the given number
// of rows. The components have no scores.
func Rotate(span, merged *mat.Dense, rows int) (Components, error) {
	_, k := span.Dims()
	c, err := Extract(linalg.Data{Y: merged}, Options{Rule: Fixed(k)})
	if err != nil {
		return c, err
	}
	toRows := float64(merged.RawMatrix().Rows) / float64(rows)
	rotated := Components{Vectors: linalg.Mul(span, c.Vectors)}
	for _, v := range c.Values {
		rotated.Values = append(rotated.Values, v*toRows)
	}
	rotated.fixSigns()
	return rotated, nil
}
