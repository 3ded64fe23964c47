package panel

import (
	"crypto/sha256"
	"fmt"
	"reflect"
	"sync/atomic"

	"github.com/factortree/factortree/rank/panel/internal/table"
)

// A digest stands for a calendar or a shape, which thousands of files may have in common.
type digest [16]byte

// A common value is known by its digest, so that all but one of the files that have it can leave it out.
type common[T any] struct {
	digest digest
	value  *T
}

var lastShape atomic.Pointer[common[table.Shape]]

// shapeOf shares the previous file's memory, if the shape is the same.
func shapeOf(shape *table.Shape) common[table.Shape] {
	last := lastShape.Load()
	if last == nil || !reflect.DeepEqual(last.value, shape) {
		sum := sha256.Sum256(fmt.Appendf(nil, "%#v", *shape))
		last = &common[table.Shape]{digest(sum[:]), new(*shape)}
		lastShape.Store(last)
	}
	return *last
}

// copies holds one of each common value.
type copies[T any] map[digest]*T

// note holds c's value, unless it repeats one.
func (held copies[T]) note(c common[T]) (repeats bool) {
	if repeats = held[c.digest] != nil; !repeats {
		held[c.digest] = c.value
	}
	return repeats
}

// Compact keeps one copy of what surveyed files have in common, so that they are
// cheap to send and to hold. They must then all go to Join, in any order and with any others.
func Compact(files []File) {
	calendars, shapes := copies[calendar]{}, copies[table.Shape]{}
	for i := range files {
		f := &files[i]
		if calendars.note(f.calendar) {
			f.calendar.value = nil
		}
		if shapes.note(f.shape) {
			f.shape.value = nil
		}
	}
}

// uncompact gives every file its calendar, and every outline its shape.
func uncompact(files []File) {
	calendars, shapes := copies[calendar]{}, copies[table.Shape]{}
	for _, f := range files {
		calendars.note(f.calendar)
		shapes.note(f.shape)
	}
	for i, f := range files {
		files[i].calendar.value, files[i].survey.Shape = calendars[f.calendar.digest], shapes[f.shape.digest]
	}
}
