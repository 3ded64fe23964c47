package report

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestATraceKeepsEveryStretchsExtremesInOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.OneOf(rapid.Float64Range(-9, 9), rapid.Just(math.NaN())), 1, 200).Draw(t, "values")
		points := rapid.IntRange(2, 60).Draw(t, "points")
		got := traceOf(values, points)
		if len(got.values) > points+1 || !slices.IsSorted(got.at) {
			t.Fatal(got.at)
		}
		each := min(got.stretch, 2)
		for i, stretch := range slices.Collect(slices.Chunk(values, got.stretch)) {
			kept := got.values[i*each:][:each]
			numbers := slices.DeleteFunc(slices.Clone(stretch), math.IsNaN)
			if len(numbers) == 0 && !math.IsNaN(kept[0]) || len(numbers) > 0 && (slices.Min(kept) != slices.Min(numbers) || slices.Max(kept) != slices.Max(numbers)) {
				t.Fatalf("%v of %v", kept, stretch)
			}
		}
		for i, at := range got.at {
			if math.Float64bits(values[at]) != math.Float64bits(got.values[i]) {
				t.Fatalf("%v is not at %d", got.values[i], at)
			}
		}
	})
}
