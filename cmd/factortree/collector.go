package main

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	smallestGoal = 4 << 20  // of the collector, at 100 percent
	firstGoal    = 48 << 20 // which most fits never reach
	headroom     = 7 << 20  // the least; a burst of messages adds as much again while the collector runs
	leastPercent = 5
)

// paceCollections spares a small heap a collection every few megabytes, and keeps a large one
// from doubling between two: it is usually numbers, which cost nothing to mark.
func paceCollections() {
	runtime.MemProfileRate = 0 // the NATS server links in the profiler, which would sample for nobody
	usual := debug.SetGCPercent(100 * firstGoal / smallestGoal)
	if usual != 100 { // the user has set GOGC
		debug.SetGCPercent(usual)
		return
	}
	afterNextCollection()
}

// afterNextCollection must be prompt: the old percentage of a heap that has grown is far too much room.
// So it uses a finalizer, which unlike a cleanup does not wait for the whole heap to be swept.
func afterNextCollection() {
	runtime.SetFinalizer(new([32]byte), func(*[32]byte) {
		afterNextCollection()
		debug.SetGCPercent(-1) // waits for a collection that is under way, which the new finalizer would miss
		heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
		metrics.Read(heap)
		debug.SetGCPercent(percentToGrow(heap[0].Value.Uint64(), heap[1].Value.Uint64()))
	})
}

// percentToGrow leaves more room when there are many pointers, as with tens of thousands
// of groups. Marking them after every fixed amount of garbage would take quadratic time.
// Up to the first goal room costs no memory, so there is more.
func percentToGrow(live, withPointers uint64) int {
	affordable := min(2*max(headroom, withPointers), firstGoal-min(live, firstGoal))
	room := max(headroom, affordable, withPointers/2)
	return max(int(100*room/max(live, smallestGoal)), leastPercent)
}
