package linalg

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestAPackedGramHasTheEntriesOfTheSquareOne(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, cols := range []int{0, 1, 2, 23, 24, 25, 100, 2100} { // the last is packed where it lies
		d := Data{Y: normal(random, 7, cols)}
		var want Packed
		for i, square := 0, d.Gram(); i < cols; i++ {
			want = append(want, square.RawRowView(i)[i:]...)
		}
		if got := d.PackedGram(); got.Size() != cols || !slices.Equal(got, want) {
			t.Errorf("%d columns: it has %d, or other entries", cols, got.Size())
		}
	}
}

func TestASquareRootHasTheRankAndGramMatrixOfTheData(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 30 {
		rows, cols := 1+random.IntN(90), 2+random.IntN(90)
		y := normal(random, rows, cols)
		y.SetCol(random.IntN(cols), make([]float64, rows))
		root := Data{Y: y}.PackedGram().squareRoot()
		var svd mat.SVD
		if !svd.Factorize(root, mat.SVDNone) || svd.Rank(1e-6) != min(rows, cols-1) {
			t.Errorf("%d x %d: the root has rank %d", rows, cols, svd.Rank(1e-6))
		}
		requireClose(t, "R'R", product(root.T(), root), product(y.T(), y), 1e-12)
	}
}
