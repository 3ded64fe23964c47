package panel

import (
	"iter"
	"sort"
)

// A place is a series' source, and its index there.
type place struct{ source, index int32 }

// places are those of a panel's series. They are kept as runs, usually one for each
// file, since every rank holds them all.
type places struct {
	runs  []run
	count int
}

type run struct {
	first int32 // among the panel's series
	place
}

func (r run) at(series int) place { return place{r.source, r.index + int32(series) - r.first} }

// inOneSource returns the places of so many series that are all of the first source.
func inOneSource(count int) places { return places{[]run{{}}, count} }

func (p *places) add(next place) {
	if n := len(p.runs); n == 0 || p.runs[n-1].at(p.count) != next {
		p.runs = append(p.runs, run{int32(p.count), next})
	}
	p.count++
}

func (p places) runOf(series int) int {
	return sort.Search(len(p.runs), func(i int) bool { return int(p.runs[i].first) > series }) - 1
}

// end returns the series after a run's last.
func (p places) end(run int) int {
	if run+1 < len(p.runs) {
		return int(p.runs[run+1].first)
	}
	return p.count
}

func (p places) of(series int) place { return p.runs[p.runOf(series)].at(series) }

// each yields the places of some series, and searches only when it leaves a run.
func (p places) each(series []int) iter.Seq2[int, place] {
	return func(yield func(int, place) bool) {
		var current run
		end := 0
		for i, j := range series {
			if j < int(current.first) || j >= end {
				at := p.runOf(j)
				current, end = p.runs[at], p.end(at)
			}
			if !yield(i, current.at(j)) {
				return
			}
		}
	}
}
