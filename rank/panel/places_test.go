package panel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPlacesAreKeptInFewRuns(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, skipOneIn := range []int{2, 9, 1 << 30} {
		var p places
		var want []place
		for n := range 600 {
			if at := (place{int32(n / 50), int32(n % 50)}); random.IntN(skipOneIn) > 0 {
				p.add(at)
				want = append(want, at)
			}
		}
		if len(p.runs) > 12+600-len(want) {
			t.Errorf("%d series of 12 sources take %d runs", len(want), len(p.runs))
		}
		shuffled := random.Perm(len(want))
		series, seen := append(slices.Sorted(slices.Values(shuffled)), shuffled...), 0
		for i, got := range p.each(series) {
			if seen++; got != want[series[i]] || p.of(series[i]) != got {
				t.Fatalf("series %d is at %v and %v, not %v", series[i], got, p.of(series[i]), want[series[i]])
			}
		}
		if seen != len(series) {
			t.Errorf("%d of %d were visited", seen, len(series))
		}
	}
}
