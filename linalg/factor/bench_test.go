package factor

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/factortree/factortree/linalg"
)

func BenchmarkSmallGroup(b *testing.B) {
	y := withFactors(rand.New(rand.NewPCG(1, 1)), 1200, 50, 5)
	b.ReportAllocs()
	for b.Loop() {
		centred, squares := linalg.Center(y)
		centred.SumSquares = floats.Sum(squares)
		if _, err := Extract(centred, Options{Rule: IC1}); err != nil {
			b.Fatal(err)
		}
	}
}
