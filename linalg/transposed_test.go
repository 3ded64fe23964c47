package linalg

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestTheTransposedMatrixGivesItsOwnProducts(t *testing.T) {
	eachKernel(t, func(t *testing.T, random *rand.Rand) {
		for i, shape := range [][2]int{{1, 2}, {5, 7}, {13, 257}, {40, 301}, {70, 53}, {400, 2100}} { // the last has two stripes
			y, x := normal(random, shape[0], shape[1]), normal(random, block, shape[0])
			d := SideBySide(shape[0], cutUp(random, y)...)
			if i%3 > 0 {
				d.Scale = normal(random, 1, shape[1]).RawRowView(0)
			}
			if i%3 == 1 {
				d.Shift = normal(random, 1, shape[1]).RawRowView(0)
			}
			var wantW, wantZ mat.Dense
			wantW.Mul(d.Dense().T(), x.T())
			wantZ.Mul(wantW.T(), d.Dense().T())
			w, z, _ := d.transposed().fused(x, false)
			if !mat.Equal(d.transposed().Dense(), d.Dense().T()) || !mat.EqualApprox(w, &wantW, 1e-11) || !mat.EqualApprox(z, &wantZ, 1e-9) {
				t.Errorf("%v: the matrix or its products are wrong", shape)
			}
			for _, k := range []int{0, 3, block} {
				if got := d.transposed().Mul(Transpose(Slice(x, 0, k, 0, shape[0]))); k > 0 && !mat.EqualApprox(got, wantW.Slice(0, shape[1], 0, k), 1e-11) {
					t.Errorf("%v: the product with %d vectors is wrong", shape, k)
				}
			}
		}
	})
}

func TestSolvingByRowsGivesTheSamePairs(t *testing.T) {
	skipIfShort(t)
	random := rand.New(rand.NewPCG(3, 3))
	for _, shape := range [][2]int{{30, 90}, {200, 700}, {170, 17_000}} { // the last keeps no scores
		y := Mul(normal(random, shape[0], 3), normal(random, 3, shape[1]))
		y.Add(y, normal(random, shape[0], shape[1]))
		plain, parts := Data{Y: y, Scale: normal(random, 1, shape[1]).RawRowView(0)}, SideBySide(shape[0], cutUp(random, y)...)
		parts.Scale = plain.Scale
		want, _ := Leading(plain, keep(3))
		got, err := Leading(parts, keep(3))
		if err != nil || !solvesByRows(parts) || !floats.EqualApprox(got.Values, want.Values, 1e-12) || got.Spectrum.Len() != shape[0] {
			t.Fatalf("%v: %v for %v, %v", shape, got.Values, want.Values, err)
		}
		signs := make([]float64, 3)
		for j := range signs {
			signs[j] = mat.Dot(got.Vectors.ColView(j), want.Vectors.ColView(j))
		}
		if !mat.EqualApprox(scaleColumns(got.Vectors, signs), want.Vectors, 1e-10) || !mat.EqualApprox(scaleColumns(got.Scores, signs), want.Scores, 1e-8) {
			t.Errorf("%v: the vectors or scores differ", shape)
		}
	}
}
