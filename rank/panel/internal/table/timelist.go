package table

import "github.com/factortree/factortree/rank/panel/internal/timeline"

// A timeList holds the time of each row in a few bytes.
type timeList struct {
	spellings timeline.Cells // in order of appearance, though some may appear again
	fresh     int            // the first so many rows have a spelling each
	places    []int32        // each later row's among the spellings
	known     memo[int32]
	latest    string // the last row's
}

func (l *timeList) add(time string) {
	if time == l.latest && l.len() > 0 {
		l.places = append(l.places, int32(l.place(l.len()-1)))
		return
	}
	l.latest = time
	place, found := l.known.recall([]byte(time))
	if !found {
		place = int32(l.spellings.Len())
		l.spellings.Add(time)
		l.known.keep([]byte(time), place)
	}
	if found || l.places != nil {
		l.places = append(l.places, place)
	} else {
		l.fresh++
	}
}

func (l *timeList) len() int          { return l.fresh + len(l.places) }
func (l *timeList) at(row int) string { return l.spellings.At(l.place(row)) }

func (l *timeList) place(row int) int {
	if row < l.fresh {
		return row
	}
	return int(l.places[row-l.fresh])
}

// firstWith returns the first row that has a spelling.
func (l *timeList) firstWith(place int) (row int) {
	for l.place(row) != place {
		row++
	}
	return row
}

func (l *timeList) all() (all timeline.Cells) {
	if l.places == nil {
		return l.spellings
	}
	for row := range l.len() {
		all.Add(l.at(row))
	}
	return all
}
