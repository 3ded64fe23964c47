package panel

import (
	"crypto/sha256"
	"slices"
	"sync/atomic"
	"unsafe"
)

// A timesDigest stands for a file's times, which thousands of files may have in common.
type timesDigest [16]byte

type knownTimes struct {
	digest timesDigest
	ticks  []int64
}

var lastSurveyed atomic.Pointer[knownTimes]

// shareTimes lets a file that was just surveyed use the previous one's times, if they are the same.
func (f *File) shareTimes() {
	ticks := f.survey.Time.Ticks
	if len(ticks) == 0 {
		return
	}
	sum := sha256.Sum256(unsafe.Slice((*byte)(unsafe.Pointer(&ticks[0])), 8*len(ticks)))
	f.times = timesDigest(sum[:])
	if last := lastSurveyed.Load(); last != nil && last.digest == f.times {
		f.survey.Time.Ticks = last.ticks
	} else {
		lastSurveyed.Store(&knownTimes{f.times, ticks})
	}
}

// Compact keeps one copy of the times that surveyed files have in common, so that
// they are cheap to send. They must then all go to Join, in any order and with any others.
func Compact(files []File) {
	held := map[timesDigest]bool{}
	for _, f := range files {
		if held[f.times] {
			f.survey.Time.Ticks = nil
		} else if len(f.survey.Time.Ticks) > 0 {
			held[f.times] = true
		}
	}
}

// expandTimes undoes Compact. It copies the times, which would keep the message that they came in.
func expandTimes(files []File) {
	ticks := map[timesDigest][]int64{}
	for _, f := range files {
		if len(f.survey.Time.Ticks) > 0 && ticks[f.times] == nil {
			ticks[f.times] = slices.Clone(f.survey.Time.Ticks)
		}
	}
	for _, f := range files {
		f.survey.Time.Ticks = ticks[f.times]
	}
}
