package linalg

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestTheBasisKeepsItsRowsAsItGrowsAndALargeOneMovesOnce(t *testing.T) {
	skipIfShort(t)
	for _, n := range []int{300, 15_000, 25_000} {
		values := make([]float64, n)
		for i := range values {
			values[i] = 1 / float64((i+1)*(i+2)) // they add up to nearly 1
		}
		process := newKrylov(n)
		process.mostSteps = 12
		places := map[*float64]bool{}
		for range process.mostSteps {
			process.step(func(x *mat.Dense) *mat.Dense { return Data{Y: x, Scale: values}.Dense() })
			places[&process.basis[0]] = true
		}
		t.Cleanup(process.release)
		if n > 20_000 && len(places) != 2 {
			t.Errorf("a basis with rows of %d lay in %d places", n, len(places))
		}
		r, err := process.ritz()
		if err != nil || !floats.EqualApprox(r.values[:5], values[:5], 1e-12) {
			t.Fatalf("n = %d: %v, %v", n, r.values[:5], err)
		}
		s, _, err := process.solution(r, 1)
		if err != nil || !(math.Abs(math.Abs(s.vectors.At(0, 0))-1) < 1e-12) {
			t.Errorf("n = %d: the leading vector begins with %v, %v", n, s.vectors.At(0, 0), err)
		}
	}
}
