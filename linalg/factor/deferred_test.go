package factor

import (
	"cmp"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// Both shapes have a table of several bands.
func TestADeferredTableIsCountedSignedAndNormalisedLikeAHeldOne(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, shape := range [][2]int{{70_000, 12}, {30, 70_000}} {
		y := withFactors(random, shape[0], shape[1], 5)
		for i := range shape[0] { // a trend, for the acf rule to find
			for j := 0; j < shape[1]; j += 2 {
				y.Set(i, j, y.At(i, j)+200*float64(i)/float64(shape[0]))
			}
		}
		for _, o := range []Options{{Rule: Fixed(9)}, {Rule: ACF, ACFLags: 2}, {Rule: Fixed(0)}} {
			formed := linalg.SideBySide(shape[0], y)
			want, _ := Extract(formed, o)
			got, err := Extract(formed.Deferring(1000), o)
			if err != nil || got.Deferred == nil || !floats.EqualApprox(got.Values, want.Values, 1e-10) || o.Rule == ACF && len(got.Values) == 0 {
				t.Fatalf("%v, %v: values %v, want %v (%v)", shape, o, got.Values, want.Values, err)
			}
			if len(got.Values) == 0 {
				continue
			}
			wantFactors, wantLoadings, _ := want.Normalize(UnitFactors)
			factors, loadings, _ := got.Normalize(UnitFactors)
			long := got.Deferred.Dense()
			if !mat.EqualApprox(cmp.Or(factors, long), wantFactors, 1e-8) || !mat.EqualApprox(cmp.Or(loadings, long), wantLoadings, 1e-8) {
				t.Errorf("%v, %v: the tables differ", shape, o)
			}
		}
	}
}
