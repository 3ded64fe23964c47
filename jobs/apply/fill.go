package apply

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// fill replaces each row's gaps by the least-squares fit of its observed values on
// v (p x k, orthonormal), which is where EM converges to. A direction of which the
// observed series carry under 1% stays at its mean.
func fill(y, v *mat.Dense) (filled int) {
	_, k := v.Dims()
	var gaps, previous []int
	var inverse mat.Dense
	for t := range y.RawMatrix().Rows {
		row := y.RawRowView(t)
		gaps = gaps[:0]
		for j, value := range row {
			if math.IsNaN(value) {
				gaps, row[j] = append(gaps, j), 0
			}
		}
		if filled += len(gaps); len(gaps) == 0 || k == 0 {
			continue
		}
		if !slices.Equal(gaps, previous) {
			inverse, previous = observedInverse(v, gaps), slices.Clone(gaps)
		}
		var overlap, factors mat.VecDense
		overlap.MulVec(v.T(), mat.NewVecDense(len(row), row))
		factors.MulVec(&inverse, &overlap)
		for _, j := range gaps {
			row[j] = floats.Dot(v.RawRowView(j), factors.RawVector().Data)
		}
	}
	return filled
}

// observedInverse inverts v'v over the observed rows, leaving out its weak directions.
func observedInverse(v *mat.Dense, gaps []int) (inverse mat.Dense) {
	_, k := v.Dims()
	// The gaps' own part would do, but EigenSym goes wrong where some eigenvalues are below about 1e-120.
	observed := mat.NewSymDense(k, nil)
	for i := range k {
		observed.SetSym(i, i, 1)
	}
	for _, j := range gaps {
		observed.SymRankOne(observed, -1, v.RowView(j))
	}
	var eigen mat.EigenSym
	var directions mat.Dense
	inverse.ReuseAs(k, k)
	if !eigen.Factorize(observed, true) {
		return inverse
	}
	eigen.VectorsTo(&directions)
	for i, left := range eigen.Values(nil) {
		if left > 0.01 {
			inverse.RankOne(&inverse, 1/left, directions.ColView(i), directions.ColView(i))
		}
	}
	return inverse
}
