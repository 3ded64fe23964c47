package apply

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestTheObservedInverseHoldsForLoadingsOfAnySize(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	sizes := func(n int) (all []float64) {
		for range n {
			all = append(all, math.Pow(10, -float64(random.IntN(2)*random.IntN(100))))
		}
		return all
	}
	for range 5000 {
		gaps, k := random.Perm(1+random.IntN(4)), 2+random.IntN(5)
		v, rows, columns := mat.NewDense(len(gaps), k, nil), sizes(len(gaps)), sizes(k)
		v.Apply(func(i, j int, _ float64) float64 { return rows[i] * columns[j] * float64(random.IntN(4)) / 30 }, v)
		inverse, identity := observedInverse(v, gaps), mat.NewDiagDense(k, nil)
		for i := range k {
			identity.SetDiag(i, 1)
		}
		var observed, product mat.Dense
		observed.Mul(v.T(), v)
		observed.Sub(identity, &observed)
		if product.Mul(&observed, &inverse); !mat.EqualApprox(&product, identity, 1e-12) {
			t.Fatalf("without the loadings\n%g\nthe product is\n%g", mat.Formatted(v), mat.Formatted(&product))
		}
	}
}
