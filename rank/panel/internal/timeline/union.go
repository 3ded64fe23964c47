package timeline

import (
	"cmp"
	"slices"
)

// A Union gathers the places of several files, in memory that grows only with the distinct ones.
type Union struct {
	ticks   set[int64] // of the places that repeat no time, which need no more
	repeats set[Place]
}

// Add is quick for places that are mostly there already.
func (u *Union) Add(o Order) {
	if u.ticks.sorted == nil {
		u.ticks.fresh = make([]int64, 0, len(o.rows)+len(o.rows)/16) // with room for the few that other files usually add
	}
	for _, place := range o.Places() {
		if place.Extra == 0 {
			u.ticks.add(place.Tick, cmp.Compare[int64])
		} else {
			u.repeats.add(place, Place.Compare)
		}
	}
	if len(u.ticks.fresh) > len(u.ticks.sorted) || len(u.repeats.fresh) > len(u.repeats.sorted) {
		u.settle()
	}
}

func (u *Union) settle() {
	u.ticks.settle(cmp.Compare[int64])
	u.repeats.settle(Place.Compare)
}

// Locate returns the union's row at which one of its files begins, and from there each
// row's index in that file, or -1. The list is empty if it would be 0, 1, 2 and so on.
func (u *Union) Locate(o Order) (first int, rowAt Packed) {
	u.settle()
	ticks, repeats := u.ticks.sorted, u.repeats.sorted
	i, _ := slices.BinarySearch(ticks, o.ticks[o.rows[0]])
	j, plain := 0, true
	var list packing
	for row, place := range o.Places() {
		for ticks[i] < place.Latest {
			i++
		}
		for j < len(repeats) && repeats[j].Compare(place) < 0 {
			j++
		}
		at := i + j + min(place.Extra, 1)
		if list.count == 0 {
			first = at
		}
		for first+list.count < at {
			list.add(-1)
		}
		plain = plain && row == list.count
		list.add(int64(row))
	}
	if plain {
		return first, Packed{}
	}
	return first, list.packed()
}

// Ticks returns the time of each row.
func (u *Union) Ticks() []int64 {
	u.settle()
	ticks, repeats := u.ticks.sorted, u.repeats.sorted
	if len(repeats) == 0 {
		return ticks
	}
	all := make([]int64, 0, len(ticks)+len(repeats))
	for _, tick := range ticks {
		for all = append(all, tick); len(repeats) > 0 && repeats[0].Latest == tick; repeats = repeats[1:] {
			all = append(all, repeats[0].Tick)
		}
	}
	return all
}

type set[V comparable] struct {
	sorted, fresh []V
	next          int // in sorted, after the last that was found
}

func (s *set[V]) add(v V, compare func(a, b V) int) {
	found := s.next < len(s.sorted) && s.sorted[s.next] == v
	if !found {
		s.next, found = slices.BinarySearchFunc(s.sorted, v, compare)
	}
	if found {
		s.next++
	} else {
		s.fresh = append(s.fresh, v)
	}
}

// settle moves the fresh values among the sorted ones.
func (s *set[V]) settle(compare func(a, b V) int) {
	if len(s.fresh) == 0 {
		return
	}
	if len(s.fresh) > len(s.sorted) {
		s.sorted, s.fresh = s.fresh, s.sorted
	}
	s.sorted, s.fresh = append(s.sorted, s.fresh...), nil
	slices.SortFunc(s.sorted, compare)
	s.sorted = slices.Compact(s.sorted)
}
