package panel

import (
	"crypto/sha256"
	"fmt"
	"reflect"
	"sync/atomic"

	"github.com/factortree/factortree/rank/panel/internal/table"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// A digest stands for ticks or a shape, which thousands of files may have in common.
type digest [16]byte

type knownShape struct {
	digest digest
	shape  *table.Shape
}

var lastShape atomic.Pointer[knownShape]

// shapeOf shares the previous file's memory, if the shape is the same.
func shapeOf(shape *table.Shape) knownShape {
	last := lastShape.Load()
	if last == nil || !reflect.DeepEqual(last.shape, shape) {
		sum := sha256.Sum256(fmt.Appendf(nil, "%#v", *shape))
		last = &knownShape{digest(sum[:]), shape}
		lastShape.Store(last)
	}
	return *last
}

// Compact keeps one copy of what surveyed files have in common, so that they are
// cheap to send and to hold. They must then all go to Join, in any order and with any others.
func Compact(files []File) {
	calendars, shapes := map[digest]bool{}, map[digest]bool{}
	for i := range files {
		if c := &files[i].calendar; calendars[c.digest] {
			c.ticks = timeline.Packed{}
		} else if c.ticks.Len() > 0 {
			calendars[c.digest] = true
		}
		if s := &files[i].shape; shapes[s.digest] {
			s.shape = nil
		} else if s.shape != nil {
			shapes[s.digest] = true
		}
	}
}

// uncompact gives every file its ticks, and every outline its shape.
func uncompact(files []File) {
	ticks, shapes := map[digest]timeline.Packed{}, map[digest]*table.Shape{}
	for _, f := range files {
		if c := f.calendar; ticks[c.digest].Len() == 0 {
			ticks[c.digest] = c.ticks
		}
		if s := f.shape; shapes[s.digest] == nil {
			shapes[s.digest] = s.shape
		}
	}
	for i, f := range files {
		if files[i].calendar.ticks = ticks[f.calendar.digest]; f.survey.Shape == nil { // or an earlier panel may be using it
			f.survey.Shape = shapes[f.shape.digest]
		}
	}
}
