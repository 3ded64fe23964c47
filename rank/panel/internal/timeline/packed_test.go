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

func TestAnySliceOfAStowedLineIsAsItWas(t *testing.T) {
	line := Line{Kind: Clock}
	for i := range int64(9 << 13) {
		line.Ticks = append(line.Ticks, i*i)
	}
	stowed, numbers := Stow(line), StowNumbered(len(line.Ticks))
	row := rapid.OneOf(rapid.IntRange(0, stowed.Len), rapid.Map(rapid.IntRange(0, 9), func(pieces int) int { return pieces << 13 }))
	rapid.Check(t, func(t *rapid.T) {
		a, b := row.Draw(t, "a"), row.Draw(t, "b")
		from, to := min(a, b), max(a, b)
		if got := stowed.Slice(from, to); got.Kind != Clock || !slices.Equal(got.Ticks, line.Ticks[from:to]) {
			t.Fatal("the ticks differ")
		}
		if got := numbers.Slice(from, to).Ticks; len(got) != to-from || from < to && (got[0] != int64(from+1) || got[len(got)-1] != int64(to)) {
			t.Fatal("the numbers differ")
		}
	})
}
