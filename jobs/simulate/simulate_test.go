package simulate_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/factortree/factortree/jobs/simulate"
	"github.com/factortree/factortree/linalg"
)

func TestShocksAreStandardNormalAndIndependent(t *testing.T) {
	const rows = 20_000
	for example, shape := range map[int][2]int{1: {5, 3}, 2: {3, 5}} {
		p, err := simulate.New(simulate.Design{Example: example, Groups: 2, Series: 4, Length: rows, Seed: 1})
		if err != nil {
			t.Fatal(err)
		}
		if k, r := p.B[0].Dims(); [2]int{k, r} != shape {
			t.Fatalf("example %d has %d group and %d global factors", example, k, r)
		}
		var shocks []*mat.Dense
		less := func(a, b *mat.Dense) {
			var shock mat.Dense
			shock.Sub(a, b)
			shocks = append(shocks, linalg.Slice(&shock, 0, rows-1, 0, shock.RawMatrix().Cols))
		}
		for replication := range 2 {
			s := p.Draw(replication)
			less(linalg.Slice(s.Global, 1, rows, 0, shape[1]), linalg.Data{Y: linalg.Slice(s.Global, 0, rows-1, 0, shape[1]), Scale: p.Persistence}.Dense())
			for g := range 2 {
				less(s.Factors(g), linalg.Mul(s.Global, linalg.Transpose(p.B[g])))
				less(s.Series(g), linalg.Mul(s.Factors(g), linalg.Transpose(p.A[g])))
			}
		}
		var covariance mat.SymDense
		stat.CovarianceMatrix(&covariance, linalg.Join(rows-1, shocks...), nil)
		for i := range covariance.SymmetricDim() {
			for j := range i + 1 {
				if want := map[bool]float64{true: 1}[i == j]; math.Abs(covariance.At(i, j)-want) > 0.04 {
					t.Fatalf("example %d: shocks %d and %d have covariance %g", example, i, j, covariance.At(i, j))
				}
			}
		}
	}
}
