package factor

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/factortree/factortree/linalg"
)

func TestStretchesJoinedInAnyWayGiveTheLaggedProductsOfTheWhole(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		o, random := Options{ACFLags: rapid.IntRange(1, 30).Draw(t, "lags")}, rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
		x, level := make([]float64, rapid.IntRange(1, 120).Draw(t, "rows")), rapid.SampledFrom([]float64{0, 1e4}).Draw(t, "level")
		for i := range x {
			level += random.NormFloat64()
			x[i] = level
		}
		var join func(from, to int) Stretch
		join = func(from, to int) Stretch {
			if to-from == 1 || random.IntN(4) == 0 {
				return o.Stretch(linalg.Rows(mat.NewDense(len(x), 1, x), from, to), 0)
			}
			cut := from + 1 + random.IntN(to-from-1)
			return join(from, cut).Then(join(cut, to))
		}
		products, mean := join(0, len(x)).products, stat.Mean(x, nil)
		for lag := range min(o.ACFLags+1, len(x)) {
			want := 0.0
			for i := lag; i < len(x); i++ {
				want += (x[i] - mean) * (x[i-lag] - mean)
			}
			if math.Abs(products[lag]-want) > 1e-9*(1+products[0]) {
				t.Fatalf("lag %d: %v, not %v", lag, products[lag], want)
			}
		}
	})
}
