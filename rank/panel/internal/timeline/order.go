package timeline

import (
	"cmp"
	"slices"
)

// A Place orders rows even where a time repeats, as when clocks go back.
type Place struct {
	Latest int64 // the latest tick up to this row
	Extra  int   // rows since that tick first came
	Tick   int64
}

// Compare orders places.
func (p Place) Compare(q Place) int {
	return cmp.Or(cmp.Compare(p.Latest, q.Latest), cmp.Compare(p.Extra, q.Extra), cmp.Compare(p.Tick, q.Tick))
}

// Ascending reports whether every tick is later than the one before.
func Ascending(ticks []int64) bool {
	for i := 1; i < len(ticks); i++ {
		if ticks[i] <= ticks[i-1] {
			return false
		}
	}
	return true
}

// Order returns the rows in time order, and their places. In ticks that are
// otherwise in order, forwards or backwards, a repeated one stays where it is.
func Order(ticks []int64) (rows []int, places []Place) {
	rows = make([]int, len(ticks))
	rises := 0
	for i := range rows {
		if rows[i] = i; i > 0 {
			rises += cmp.Compare(ticks[i], ticks[i-1])
		}
	}
	if rises < 0 {
		slices.Reverse(rows)
	}
	if places = place(ticks, rows); places == nil {
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(ticks[a], ticks[b]) })
		places = place(ticks, rows)
	}
	return rows, places
}

// place returns nil if a new tick comes out of order.
func place(ticks []int64, rows []int) []Place {
	places := make([]Place, len(rows))
	for i, row := range rows {
		tick := ticks[row]
		if i == 0 || tick > places[i-1].Latest {
			places[i] = Place{tick, 0, tick}
			continue
		}
		if _, seen := slices.BinarySearchFunc(places[:i], Place{tick, 0, tick}, Place.Compare); !seen {
			return nil
		}
		places[i] = Place{places[i-1].Latest, places[i-1].Extra + 1, tick}
	}
	return places
}

// A Union gathers places in memory that grows only with the distinct ones.
type Union struct{ sorted, fresh []Place }

// Add is quick for places that are mostly there already, in the same order.
func (u *Union) Add(places []Place) {
	next := 0
	for _, place := range places {
		found := next < len(u.sorted) && u.sorted[next] == place
		if !found {
			next, found = slices.BinarySearchFunc(u.sorted, place, Place.Compare)
		}
		if found {
			next++
		} else {
			u.fresh = append(u.fresh, place)
		}
	}
	if len(u.fresh) > len(u.sorted) {
		u.Places()
	}
}

// Places returns each once, in order.
func (u *Union) Places() []Place {
	u.sorted, u.fresh = append(u.sorted, u.fresh...), nil
	slices.SortFunc(u.sorted, Place.Compare)
	u.sorted = slices.Compact(u.sorted)
	return u.sorted
}
