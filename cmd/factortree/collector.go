package main

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	smallestGoal  = 4 << 20  // of the collector, at 100 percent
	firstHeadroom = 48 << 20 // which most fits never use up
	headroom      = 24 << 20
)

// spaceOutCollections spares a small heap a collection every few megabytes.
func spaceOutCollections() {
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
		next := 100 * max(int(headroom/max(live[0].Value.Uint64(), smallestGoal)), 1)
		if next != percent {
			debug.SetGCPercent(next)
		}
		afterNextCollection(next)
	}, percent)
}
