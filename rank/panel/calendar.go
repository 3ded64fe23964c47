package panel

import (
	"crypto/sha256"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// A calendar is a file's times, in its own order. Every rank keeps those of every file.
type calendar struct {
	digest           digest
	ticks            timeline.Packed
	first, low, high int64
	labels           timeline.PackedText
}

var lastSurveyed atomic.Pointer[calendar]

// calendarOf shares the previous file's memory, if the ticks are the same.
func calendarOf(line timeline.Line) calendar {
	ticks := line.Ticks
	if len(ticks) == 0 {
		return calendar{}
	}
	sum := sha256.Sum256(unsafe.Slice((*byte)(unsafe.Pointer(&ticks[0])), 8*len(ticks)))
	last := lastSurveyed.Load()
	if id := digest(sum[:]); last == nil || last.digest != id {
		last = &calendar{digest: id, ticks: timeline.Pack(ticks), first: ticks[0], low: slices.Min(ticks), high: slices.Max(ticks)}
		lastSurveyed.Store(last)
	}
	c := *last
	c.labels = line.Labels.Pack()
	return c
}
