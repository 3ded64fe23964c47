package main

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	smallestGoal  = 4 << 20  // of the collector, at 100 percent
	firstHeadroom = 56 << 20 // which most fits never use up
	headroom      = 14 << 20
	leastPercent  = 20
)

// paceCollections spares a small heap a collection every few megabytes, and keeps a large one
// from doubling between two: it is mostly numbers, which cost nothing to mark.
func paceCollections() {
	runtime.MemProfileRate = 0 // the NATS server links in the profiler, which would sample for nobody
	usual := debug.SetGCPercent(100 * firstHeadroom / smallestGoal)
	if usual != 100 { // the user has set GOGC
		debug.SetGCPercent(usual)
		return
	}
	afterNextCollection(100 * firstHeadroom / smallestGoal)
}

func afterNextCollection(percent int) {
	runtime.AddCleanup(new([32]byte), func(percent int) {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(live)
		next := max(int(100*headroom/max(live[0].Value.Uint64(), smallestGoal)), leastPercent)
		if next != percent {
			debug.SetGCPercent(next)
		}
		afterNextCollection(next)
	}, percent)
}
