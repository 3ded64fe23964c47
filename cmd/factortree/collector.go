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
	leastRoom    = 4 << 20  // under the limit, or the collector would do nothing but run
	leastPercent = 5
	boundedBytes = 70 << 20 // what a rank's 100 MB leave the runtime, beside the program itself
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
	afterNextCollection(debug.SetMemoryLimit(-1)) // which reads the user's GOMEMLIMIT
}

// afterNextCollection must be prompt: the old percentage of a heap that has grown is far too much room.
// So it uses a finalizer, which unlike a cleanup does not wait for the whole heap to be swept.
func afterNextCollection(usualLimit int64) {
	runtime.SetFinalizer(new([32]byte), func(*[32]byte) {
		afterNextCollection(usualLimit)
		awaitCollection() // which the new finalizer would miss
		heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
		metrics.Read(heap)
		live, withPointers := heap[0].Value.Uint64(), heap[1].Value.Uint64()
		debug.SetGCPercent(percentToGrow(live, withPointers)) // first, or for a moment there would be neither
		debug.SetMemoryLimit(limitFor(live+overhead(), withPointers, usualLimit))
	})
}

// awaitCollection waits for one that is under way, which Go does only when the percentage is switched off.
// The caller may get no core for a while before it sets another, so until then a limit keeps garbage from piling up.
func awaitCollection() {
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), int64(max(boundedBytes, bytesInUse()+headroom))))
	debug.SetGCPercent(-1)
}

// bytesInUse counts garbage, but not free pages, most of which have never been touched.
func bytesInUse() uint64 {
	memory := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}, {Name: "/memory/classes/heap/free:bytes"}}
	metrics.Read(memory)
	return memory[0].Value.Uint64() - memory[1].Value.Uint64() - memory[2].Value.Uint64()
}

// overhead is what counts towards the limit besides objects: the gaps between them, stacks and the runtime's records.
func overhead() uint64 {
	objects := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(objects)
	inUse := bytesInUse()
	return inUse - min(objects[0].Value.Uint64(), inUse)
}

// percentToGrow leaves more room when there are many pointers, as with tens of thousands
// of groups. Marking them after every fixed amount of garbage would take quadratic time.
// Up to the first goal room costs no memory, so there is more.
func percentToGrow(live, withPointers uint64) int {
	affordable := min(2*max(headroom, withPointers), firstGoal-min(live, firstGoal))
	room := max(headroom, affordable, withPointers/2)
	return max(int(100*room/max(live, smallestGoal)), leastPercent)
}

// limitFor takes back the room that pointers get, and the gaps between small objects, for as long as that keeps
// a rank within its bound. Past that it gives way by degrees, since the excess may be brief.
// A heap of numbers has no limit, since the pages of its blocks are soon wanted again.
func limitFor(needed, withPointers uint64, usual int64) int64 {
	if withPointers <= headroom {
		return usual
	}
	excess := max(int64(needed)+leastRoom-boundedBytes, 0)
	return min(boundedBytes+2*excess, usual)
}
