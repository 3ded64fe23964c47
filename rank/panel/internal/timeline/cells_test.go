package timeline

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestAnyCellsAreKeptFoundAndPacked(t *testing.T) {
	cell := rapid.OneOf(rapid.String(), rapid.StringMatching(`[ab]{0,3}`), rapid.Map(rapid.IntRange(120, 140), func(n int) string { return strings.Repeat("é", n) }))
	rapid.Check(t, func(t *rapid.T) {
		want, other := rapid.SliceOfN(cell, 0, 60).Draw(t, "cells"), cell.Draw(t, "other")
		cut := rapid.IntRange(0, len(want)).Draw(t, "packed after")
		cells := CellsOf(want[:cut]...).Pack().Unpack()
		for _, cell := range want[cut:] {
			cells.Add(cell)
		}
		var got []string
		lookup, firsts := cells.lookup(rapid.IntRange(0, 60).Draw(t, "in the map"))
		for i, cell := range cells.All() {
			if got = append(got, cell); cells.At(i) != cell || lookup.First(cell) != slices.Index(want, cell) || int(firsts[i]) != lookup.First(cell) {
				t.Fatalf("cell %d, %q, is also %q, and found at %d", i, cell, cells.At(i), lookup.First(cell))
			}
		}
		if !slices.Equal(got, want) || cells.Len() != len(want) || cells.Pack() != CellsOf(want...).Pack() {
			t.Fatalf("got %q", got)
		}
		if lookup.First(other) != slices.Index(want, other) || lookup.Distinct != len(slices.Compact(slices.Sorted(slices.Values(want)))) {
			t.Fatal(lookup.First(other), lookup.Distinct)
		}
	})
}
