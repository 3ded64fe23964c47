package timeline

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestAnyNumbersSurvivePacking(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		numbers := slices.Repeat(rapid.SliceOf(rapid.Int64()).Draw(t, "numbers"), rapid.IntRange(1, 500).Draw(t, "repeats"))
		if p := Pack(numbers); p.Len() != len(numbers) || !slices.Equal(p.Unpack(), numbers) || p != Pack(numbers) {
			t.Fatal(p.Unpack())
		}
	})
}

func TestTradingDaysPackSmall(t *testing.T) {
	var ticks []int64
	for d := range int64(20 * 365) {
		if tick := (10_000 + d) * day; !weekend(tick) && d*d%37 != 0 {
			ticks = append(ticks, tick)
		}
	}
	if size := len(Pack(ticks).bytes); size > 1000 {
		t.Errorf("%d days take %d bytes", len(ticks), size)
	}
}
