package panel

import (
	"crypto/sha256"
	"fmt"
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

var (
	noCalendar   calendar
	lastCalendar atomic.Pointer[calendar]
)

// calendarOf shares the previous file's memory, if the times are the same.
func calendarOf(line timeline.Line) common[calendar] {
	ticks := line.Ticks
	if line.Kind == timeline.None || len(ticks) == 0 {
		return common[calendar]{value: &noCalendar}
	}
	hash := sha256.New()
	hash.Write(unsafe.Slice((*byte)(unsafe.Pointer(&ticks[0])), 8*len(ticks)))
	labels := line.Labels.Pack()
	fmt.Fprint(hash, labels)
	last := lastCalendar.Load()
	if id := digest(hash.Sum(nil)); last == nil || last.digest != id {
		last = &calendar{id, timeline.Pack(ticks), ticks[0], slices.Min(ticks), slices.Max(ticks), labels}
		lastCalendar.Store(last)
	}
	return common[calendar]{last.digest, last}
}
