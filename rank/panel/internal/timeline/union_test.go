package timeline

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestAUnionHasEveryPlaceOnceAndKnowsWhereEachFileLies(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var u Union
		var want []Place
		files := rapid.SliceOf(rapid.SliceOfN(rapid.Int64Range(0, 40), 1, -1)).Draw(t, "ticks")
		for _, ticks := range files {
			u.Add(OrderOf(ticks))
			want = append(want, placesOf(OrderOf(ticks))...)
		}
		slices.SortFunc(want, Place.Compare)
		want = slices.Compact(want)
		held := len(u.ticks.sorted) + len(u.ticks.fresh) + len(u.repeats.sorted) + len(u.repeats.fresh)
		if held > 2*len(want) || !slices.EqualFunc(u.Ticks(), want, func(tick int64, p Place) bool { return tick == p.Tick }) {
			t.Fatal(u, want)
		}
		for _, ticks := range files {
			rows := slices.Repeat([]int64{-1}, len(want))
			for row, place := range OrderOf(ticks).Places() {
				rows[slices.Index(want, place)] = int64(row)
			}
			first, rowAt := u.Locate(OrderOf(ticks))
			got := slices.Repeat([]int64{-1}, len(want))
			for i := 0; i < len(ticks) && rowAt.Len() == 0; i++ {
				got[first+i] = int64(i)
			}
			if copy(got[first:], rowAt.Unpack()); !slices.Equal(got, rows) || got[first] < 0 || rowAt.Len() > 0 && Ascending(rowAt.Unpack()) {
				t.Fatal(ticks, first, rowAt.Unpack(), rows)
			}
		}
	})
}
