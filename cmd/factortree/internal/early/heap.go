package early

import (
	"runtime"
	"runtime/debug"
)

// ballast is never touched, so it takes no memory, but it spares a small heap a collection every few megabytes.
var ballast []byte

// prepareHeap puts off the first collection until 48 MB are in use, which most fits never reach.
func prepareHeap() {
	const ballastMB, firstMB, goalMBAt100 = 16, 48, 4
	runtime.MemProfileRate = 0 // the NATS server links in the profiler, which would sample for nobody
	usual := debug.SetGCPercent(100 * (ballastMB + firstMB) / goalMBAt100)
	runtime.AddCleanup(new([32]byte), func(usual int) { debug.SetGCPercent(usual) }, usual)
	ballast = make([]byte, ballastMB<<20)
	adviseHugePages()
}
