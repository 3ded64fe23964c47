package fit

import (
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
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

// passingRoot is combine for a root that passes its input through. Its loadings descend as a diagonal,
// since for a lone group the whole matrix can be as large as the block.
func (j *job) passingRoot(y linalg.Data) (s *solution, deferred *linalg.Data) {
	c := ownColumns(y)
	s = j.solution(c)
	s.diagonal, s.loadings = s.loadings.RawMatrix().Data, nil
	return s, c.Deferred
}

// ownColumns is passThrough with only the diagonal of the vectors, as a row.
func ownColumns(y linalg.Data) factor.Components {
	rows, k := y.Dims()
	c := factor.Components{Vectors: linalg.New(1, k), Values: make([]float64, k)}
	floats.AddConst(1, c.Vectors.RawMatrix().Data)
	for _, cells := range y.Bands(bandCells()) {
		for i := range k {
			column := mat.Col(nil, i, cells)
			c.Values[i] += floats.Dot(column, column) / float64(rows)
		}
	}
	if rows*k > longCells {
		c.Deferred = &y
	} else {
		c.Scores = y.Dense()
	}
	return c
}

func identity(k int) *mat.Dense { return diagonalMatrix(slices.Repeat([]float64{1}, k)).Dense() }

func diagonalMatrix(diagonal []float64) linalg.Data {
	return linalg.Formed(len(diagonal), len(diagonal), func(to blas64.General, row, column int) {
		for i := range to.Rows {
			cells := to.Data[i*to.Stride:][:to.Cols]
			clear(cells)
			if j := row + i - column; j >= 0 && j < to.Cols {
				cells[j] = diagonal[row+i]
			}
		}
	})
}
