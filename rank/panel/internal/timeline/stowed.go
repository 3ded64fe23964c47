package timeline

import (
	"slices"
	"sync"
)

// A Stowed is a line that, if it is long, takes little memory until it is wanted whole. A fit seldom wants that.
type Stowed struct {
	Len   int
	Line  func() Line
	Slice func(from, to int) Line
}

func stowed(length int, slice func(from, to int) Line) Stowed {
	return Stowed{length, sync.OnceValue(func() Line { return slice(0, length) }), slice}
}

// Stow may keep l itself.
func Stow(l Line) Stowed {
	const worthPacking, piece = 1 << 16, 1 << 13
	if len(l.Ticks) < worthPacking {
		return stowed(len(l.Ticks), l.Slice)
	}
	var pieces []Packed
	for ticks := range slices.Chunk(l.Ticks, piece) {
		pieces = append(pieces, Pack(ticks))
	}
	kind, labels := l.Kind, sync.OnceValue(l.Labels.Pack().Unpack)
	return stowed(len(l.Ticks), func(from, to int) Line {
		ticks := make([]int64, 0, to-from+2*piece)
		for _, p := range pieces[from/piece : (to+piece-1)/piece] {
			ticks = append(ticks, p.Unpack()...)
		}
		return Line{kind, ticks[from%piece:][:to-from], labels()}
	})
}

// StowNumbered is the line 1, 2, …, n.
func StowNumbered(n int) Stowed { return stowed(n, numbered) }
