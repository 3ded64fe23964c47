package main

import "testing"

func TestMarkingKeepsInProportionToGarbage(t *testing.T) {
	for pointers := uint64(1 << 20); pointers <= 1<<32; pointers *= 4 {
		room := pointers * uint64(percentToGrow(pointers, pointers)) / 100
		if pointers > 2*room {
			t.Errorf("%d bytes are marked for every %d allocated", pointers, room)
		}
	}
}

func TestAHeapOfNumbersGrowsByATwentieth(t *testing.T) {
	if got := percentToGrow(1<<30, 1<<20); got != 5 {
		t.Errorf("it grows by %d%%", got)
	}
}

func TestPointersGetRoomOnlyUpToTheFirstGoal(t *testing.T) {
	const live = 25 << 20
	if few, many := percentToGrow(live, 1<<20), percentToGrow(live, live); few != 56 || many != 92 {
		t.Errorf("25 MB of numbers grow by %d%%, and of pointers by %d%%", few, many)
	}
}
