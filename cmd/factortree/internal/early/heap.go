package main

import (
	"runtime"
	"runtime/debug"
)

// ballast is never touched, so it takes no memory, but it spares a small heap a collection every few megabytes.
var ballast []byte

// prepareHeap asks for huge pages under the start of the heap, which makes first
// touching it about four times cheaper. Go has no call for this, so it marks a
// slice that it never touches, and frees that for later allocations.
func prepareHeap() {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	ballast = make([]byte, 16<<20)
	adviseHugePages(make([]byte, 128<<20))
	runtime.GC()
	runtime.KeepAlive(ballast)
}
