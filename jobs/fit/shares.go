package fit

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/linalg"
)

// varianceShares splits each series' sum of squares into global, specific and idiosyncratic parts.
func (j *job) varianceShares(n *node, s *solution, d descent) *mat.Dense {
	own, toGlobal := j.factorLengths(n, s), s.toGlobal(d)
	onOwn := linalg.Data{Y: s.loadings, Scale: own}
	if s.explained != nil {
		onOwn = linalg.Data{Y: s.explained}
	}
	var regression *mat.Dense // of the node's factors on the global ones, all at length 1
	if d.crossed != nil {
		regression = unitColumns(d.crossed, d.lengths).Dense()
		for i, length := range own {
			floats.Scale(1/length, regression.RawRowView(i))
		}
	}
	shares := linalg.New(len(s.keep), 3)
	for from, to := range shelf.Bands(len(s.keep), len(d.lengths)) {
		var onGlobal linalg.Data
		if regression != nil {
			onGlobal.Y = linalg.Data{Y: linalg.Rows(onOwn.Y, from, to), Scale: onOwn.Scale}.Mul(regression)
		} else {
			onGlobal.Y, onGlobal.Scale = toGlobal.loadingsOf(linalg.Rows(s.loadings, from, to)), d.lengths
		}
		for i := from; i < to; i++ {
			common := min(rowSquares(onOwn, i)/s.squares[i], 1)
			global := min(rowSquares(onGlobal, i-from)/s.squares[i], common)
			copy(shares.RawRowView(i), []float64{global, common - global, 1 - common})
		}
		if regression == nil {
			shelf.GiveBack(onGlobal.Y)
		}
	}
	return shares
}

// rowSquares returns the sum of the squares in a row of a matrix that has no shift.
func rowSquares(d linalg.Data, row int) (sum float64) {
	for j, v := range d.Y.RawRowView(row) {
		if d.Scale != nil {
			v *= d.Scale[j]
		}
		sum += v * v
	}
	return sum
}
