package panel

import (
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/rank/panel/internal/table"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// A part is one file of a source.
type part struct {
	file     table.Outline
	calendar *calendar
	first    int              // the raw row at which it begins
	rowAt    *timeline.Packed // from there, each raw row's index in the file, or -1; empty if they agree
}

func newPart(file table.Outline, times *calendar) part {
	return part{file: file, calendar: times, rowAt: &sameRows}
}

var sameRows timeline.Packed

func (p *part) timed() bool { return p.calendar.ticks.Len() > 0 }

func (p *part) timeKind() timeline.Kind { return p.file.Shape.TimeKind }

// line returns a copy of the file's times.
func (p *part) line() timeline.Line {
	return timeline.Line{Kind: p.timeKind(), Ticks: p.calendar.ticks.Unpack(), Labels: p.calendar.labels.Unpack()}
}

// overlap returns those of some raw rows that lie between the file's first and its last.
func (p *part) overlap(from, to int) (first, end int) {
	first = max(from, p.first)
	return first, max(first, min(to, p.first+max(p.rowAt.Len(), p.file.Listing().Length)))
}

// sureRows counts those in which the file has every cell, or returns 0 if that is not plain.
func (p *part) sureRows(from, to int) int {
	if p.file.Long() || p.rowAt.Len() > p.file.Listing().Length {
		return 0
	}
	first, end := p.overlap(from, to)
	return end - first
}

// read fills in some series of a block that begins at a raw row.
func (p *part) read(reader *table.Reader, series []table.Pair, from int, block *mat.Dense) error {
	first, end := p.overlap(from, from+block.RawMatrix().Rows)
	rows := func(yield func(table.Pair) bool) {
		for row := first; p.rowAt.Len() == 0 && row < end; row++ {
			if !yield(table.Pair{From: row - p.first, To: row - from}) {
				return
			}
		}
		for i, index := range p.rowAt.All() {
			if row := p.first + i; row >= end || row >= first && index >= 0 && !yield(table.Pair{From: int(index), To: row - from}) {
				return
			}
		}
	}
	return reader.Read(p.file.File(), table.Request{Series: series, Rows: rows, MostRows: end - first, Into: block})
}
