package table

// A timeList holds the time of each row, in four bytes if it repeats.
type timeList struct {
	spellings []string // in order of appearance, though some may appear again
	places    []int32  // each row's among them
	known     map[string]int32
}

func (l *timeList) add(time string) {
	place, found := l.known[time]
	if !found {
		place, l.spellings = int32(len(l.spellings)), append(l.spellings, time)
		if l.known == nil {
			l.known = map[string]int32{}
		} else if worthRemembering(len(l.places), len(l.known)) {
			l.known[time] = place
		}
	}
	l.places = append(l.places, place)
}

func (l *timeList) len() int          { return len(l.places) }
func (l *timeList) at(row int) string { return l.spellings[l.places[row]] }

func (l *timeList) all() []string {
	if len(l.spellings) == l.len() {
		return l.spellings
	}
	all := make([]string, l.len())
	for row := range all {
		all[row] = l.at(row)
	}
	return all
}
