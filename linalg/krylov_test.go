package linalg

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestTheBasisKeepsItsRowsAsItGrowsAndWastesLittle(t *testing.T) {
	skipIfShort(t)
	for _, n := range []int{300, 15_000, 25_000} {
		values := make([]float64, n)
		for i := range values {
			values[i] = 1 / float64((i+1)*(i+2)) // they add up to nearly 1
		}
		process := newKrylov(n)
		for range 12 {
			process.step(func(x *mat.Dense) *mat.Dense { return Data{Y: x, Scale: values}.Dense() })
			if needed := max(process.m+block, 6*block) * n; n > 20_000 && cap(process.basis) > needed*3/2 {
				t.Errorf("%d rows of %d take %d numbers", process.m+block, n, cap(process.basis))
			}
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
