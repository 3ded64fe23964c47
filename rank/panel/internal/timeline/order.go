package timeline

import (
	"cmp"
	"iter"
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

// An Order is some ticks, and their rows in time order.
type Order struct {
	ticks []int64
	rows  []int32
}

// OrderOf sorts the rows. In ticks that are otherwise in order, forwards or backwards, a repeated one stays where it is.
func OrderOf(ticks []int64) Order {
	o, rises := Order{ticks, make([]int32, len(ticks))}, 0
	for i := range o.rows {
		if o.rows[i] = int32(i); i > 0 {
			rises += cmp.Compare(ticks[i], ticks[i-1])
		}
	}
	if rises < 0 {
		slices.Reverse(o.rows)
	}
	if !o.onlyRepeatsGoBack() {
		slices.SortStableFunc(o.rows, func(a, b int32) int { return cmp.Compare(ticks[a], ticks[b]) })
	}
	return o
}

func (o Order) onlyRepeatsGoBack() bool {
	if _, repeats := o.FirstRepeat(); !repeats {
		return true
	}
	seen := make([]int64, 0, len(o.ticks))
	for _, place := range o.Places() {
		if place.Extra == 0 {
			seen = append(seen, place.Tick)
		} else if _, found := slices.BinarySearch(seen, place.Tick); !found {
			return false
		}
	}
	return true
}

// Places yields each row and its place, in order.
func (o Order) Places() iter.Seq2[int, Place] {
	return func(yield func(int, Place) bool) {
		var place Place
		for i, row := range o.rows {
			if tick := o.ticks[row]; i == 0 || tick > place.Latest {
				place = Place{tick, 0, tick}
			} else {
				place = Place{place.Latest, place.Extra + 1, tick}
			}
			if !yield(int(row), place) {
				return
			}
		}
	}
}

// FirstRepeat returns the first row whose time has come before.
func (o Order) FirstRepeat() (row int, found bool) {
	for row, place := range o.Places() {
		if place.Extra > 0 {
			return row, true
		}
	}
	return 0, false
}
