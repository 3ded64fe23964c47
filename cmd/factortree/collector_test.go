package main

import (
	"log"
	"math"
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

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

func TestAHeapNearTheMemoryBoundGetsLittleRoom(t *testing.T) {
	if got := percentToGrow(50<<20, 5<<20); got != 14 {
		t.Errorf("50 MB grow by %d%%", got)
	}
}

func TestOnlyPointersAreLimitedAndAlwaysHaveRoom(t *testing.T) {
	const none = math.MaxInt64
	for _, c := range []struct {
		needed, withPointers uint64
		usual, want          int64
	}{
		{50 << 20, 40 << 20, none, boundedBytes},
		{50 << 20, 40 << 20, 60 << 20, 60 << 20},
		{20 << 20, 10 << 20, none, boundedBytes},
		{50 << 20, 5 << 20, none, none},
		{66 << 20, 40 << 20, none, boundedBytes},
		{68 << 20, 40 << 20, none, 74 << 20},
		{200 << 20, 40 << 20, none, 338 << 20},
		{200 << 20, 40 << 20, 300 << 20, 300 << 20},
	} {
		if got := limitFor(c.needed, c.withPointers, c.usual); got != c.want {
			t.Errorf("%+v: the limit is %d", c, got)
		}
	}
}

func TestTheGoalFollowsAHeapThatJumps(t *testing.T) {
	b := newBench(t)
	b.env = []string{"GOGC=100", "GOMAXPROCS=4"}
	b.succeed(b.start("jumping-heap"))
}

// jumpingHeap is a command, since the collector belongs to a process. It holds up the finalizers
// of a collection that found little in use, until a large allocation has started the next.
func jumpingHeap() {
	const size = 256 << 20
	paceCollections()
	type link struct{ next *link }
	var slowToMark *link
	for range 500_000 {
		slowToMark = &link{slowToMark}
	}
	held, large := make(chan bool), make(chan []byte, 1)
	runtime.SetFinalizer(new([32]byte), func(*[32]byte) {
		held <- true
		held <- false
		large <- make([]byte, size)
	})
	for range 2 {
		runtime.GC()
		<-held
	}
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/heap/goal:bytes"}}
	for deadline := time.Now().Add(20 * time.Second); ; time.Sleep(time.Millisecond) {
		metrics.Read(heap)
		live, goal := heap[0].Value.Uint64(), heap[1].Value.Uint64()
		if live >= size && goal < live+4*headroom {
			break
		} else if time.Now().After(deadline) {
			log.Fatalf("the goal stays at %d bytes, with %d in use", goal, live)
		}
	}
	runtime.KeepAlive([]any{slowToMark, large})
}

func TestGarbageDoesNotPileUpWhileThePacerIsHeldUp(t *testing.T) {
	b := newBench(t)
	b.succeed(b.start("held-up-pacer"))
}

// heldUpPacer makes 300 MB of garbage at the point where the pacer has switched the percentage off.
func heldUpPacer() {
	awaitCollection()
	for range 300 {
		runtime.KeepAlive(make([]byte, 1e6))
		time.Sleep(time.Millisecond) // about a fit's pace
		if used := bytesInUse(); used > 100e6 {
			log.Fatalf("the heap grew to %d bytes", used)
		}
	}
}
