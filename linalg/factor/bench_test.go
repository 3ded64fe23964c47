package factor

import (
	"math/rand/v2"
	"testing"

	"github.com/factortree/factortree/linalg"
)

func BenchmarkSmallGroup(b *testing.B) {
	y := withFactors(rand.New(rand.NewPCG(1, 1)), 1200, 50, 5)
	b.ReportAllocs()
	for b.Loop() {
		means, _ := linalg.Moments(y)
		if _, err := Extract(linalg.Data{Y: y, Shift: means}, Options{Rule: IC1}); err != nil {
			b.Fatal(err)
		}
	}
}
