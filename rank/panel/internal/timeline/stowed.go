package timeline

import (
	"strconv"
	"sync"
)

// A Stowed is a line that, if it is long, takes little memory until it is wanted. Most ranks never want it.
type Stowed struct {
	Len  int
	Line func() Line

	numbered bool
}

// Stow may keep l itself.
func Stow(l Line) Stowed {
	const worthPacking = 1 << 16
	if len(l.Ticks) < worthPacking {
		return Stowed{Len: len(l.Ticks), Line: func() Line { return l }}
	}
	kind, ticks, labels := l.Kind, Pack(l.Ticks), l.Labels.Pack()
	return Stowed{Len: ticks.Len(), Line: sync.OnceValue(func() Line { return Line{kind, ticks.Unpack(), labels.Unpack()} })}
}

// StowNumbered stands for Numbered(n).
func StowNumbered(n int) Stowed {
	return Stowed{n, sync.OnceValue(func() Line { return Numbered(n) }), true}
}

// At writes row i's time.
func (s Stowed) At(i int) string {
	if s.numbered {
		return strconv.Itoa(i + 1)
	}
	return s.Line().At(i)
}
