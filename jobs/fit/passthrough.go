package fit

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
)

// passThrough makes components of y's own columns.
func passThrough(y linalg.Data) factor.Components {
	c := ownColumns(y)
	c.Vectors = identity(len(c.Values))
	return c
}

// passingRoot is the solution of a root that passes its input through. Its loadings stay a diagonal until
// they are reported, since for a lone group the whole matrix can be as large as the block.
func (j *job) passingRoot(y linalg.Data) *solution {
	s := j.solution(ownColumns(y))
	s.diagonal, s.loadings = s.loadings.RawMatrix().Data, nil
	return s
}

// ownColumns is passThrough with only the diagonal of the vectors, as a row.
func ownColumns(y linalg.Data) factor.Components {
	rows, k := y.Dims()
	makeWayFor(rows, k)
	c := factor.Components{Vectors: linalg.New(1, k), Scores: y.Dense(), Values: make([]float64, k)}
	for i := range k {
		column := mat.Col(nil, i, c.Scores)
		c.Values[i] = floats.Dot(column, column) / float64(rows)
		c.Vectors.Set(0, i, 1)
	}
	return c
}

func identity(k int) *mat.Dense { return diagonalMatrix(slices.Repeat([]float64{1}, k)) }

func diagonalMatrix(diagonal []float64) *mat.Dense {
	makeWayFor(len(diagonal), len(diagonal))
	m := linalg.New(len(diagonal), len(diagonal))
	for i, v := range diagonal {
		m.Set(i, i, v)
	}
	return m
}

// makeWayFor lets a large table take the place of those that have just been shelved.
func makeWayFor(rows, cols int) {
	if rows*cols > largeTable {
		freeAll()
	}
}
