package panel

import (
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/rank/panel/internal/table"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// A part is one file of a source.
type part struct {
	file     *table.Outline
	calendar *calendar
	first    int             // the raw row at which it begins
	rowAt    timeline.Packed // from there, each raw row's index in the file, or -1; empty if they agree
	columns  []int           // each of the source's series' index in the file, or -1; nil if they agree
	untimed  bool            // its times only number its rows

	hashing sync.Mutex
	hashed  string
}

func (p *part) timed() bool { return p.file.Time != timeline.None && !p.untimed }

// line returns a copy of the file's times.
func (p *part) line() timeline.Line {
	return timeline.Line{Kind: p.file.Time, Ticks: p.calendar.ticks.Unpack(), Labels: p.calendar.labels.Unpack()}
}

func (p *part) series(wanted []table.Pair) (pairs []table.Pair) {
	for _, pair := range wanted {
		if p.columns != nil {
			pair.From = p.columns[pair.From]
		}
		if pair.From >= 0 {
			pairs = append(pairs, pair)
		}
	}
	return pairs
}

// overlap returns those of some raw rows that lie between the file's first and its last.
func (p *part) overlap(from, to int) (first, end int) {
	first = max(from, p.first)
	return first, max(first, min(to, p.first+max(p.rowAt.Len(), p.file.Length)))
}

// sureRows counts those in which the file has every cell, or returns 0 if that is not plain.
func (p *part) sureRows(from, to int) int {
	if p.file.Long() || p.rowAt.Len() > p.file.Length {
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
