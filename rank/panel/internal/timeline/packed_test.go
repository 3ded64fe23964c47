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

func TestAnyTextSurvivesPacking(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		if cells := rapid.SliceOf(rapid.String()).Draw(t, "cells"); !slices.Equal(PackText(cells).Unpack(), cells) {
			t.Fatal(PackText(cells).Unpack())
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

func TestAUnionHasEveryPlaceOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var u Union
		var want []Place
		for _, ticks := range rapid.SliceOf(rapid.SliceOf(rapid.Int64Range(0, 40))).Draw(t, "ticks") {
			_, places := Order(ticks)
			u.Add(places)
			want = append(want, places...)
		}
		slices.SortFunc(want, Place.Compare)
		if want = slices.Compact(want); len(u.sorted)+len(u.fresh) > 2*len(want) || !slices.Equal(u.Places(), want) {
			t.Fatal(u, want)
		}
	})
}
