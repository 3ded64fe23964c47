package panel

import (
	"crypto/sha256"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/factortree/factortree/rank/panel/internal/table"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// A calendar is a file's times, in its own order. Every rank keeps those of every file.
type calendar struct {
	digest           digest
	ticks            timeline.Packed
	first, low, high int64
	labels           timeline.PackedText
}

// A digest stands for ticks, which thousands of files may have in common.
type digest [16]byte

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
	c.labels = timeline.PackText(line.Labels)
	return c
}

// Compact keeps one copy of what surveyed files have in common, so that they are
// cheap to send and to hold. They must then all go to Join, in any order and with any others.
func Compact(files []File) {
	held, shapes := map[digest]bool{}, table.Shapes{}
	for i := range files {
		if files[i].survey != nil {
			shapes.Share(files[i].survey)
		}
		if c := &files[i].calendar; held[c.digest] {
			c.ticks = timeline.Packed{}
		} else if c.ticks.Len() > 0 {
			held[c.digest] = true
		}
	}
}

// expandTimes undoes Compact.
func expandTimes(files []File) {
	ticks := map[digest]timeline.Packed{}
	for _, f := range files {
		if c := f.calendar; ticks[c.digest].Len() == 0 {
			ticks[c.digest] = c.ticks
		}
	}
	for i, f := range files {
		files[i].calendar.ticks = ticks[f.calendar.digest]
	}
}
