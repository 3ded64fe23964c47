package fit

// members are a group's series. Every rank holds those of every group, so a run is not spelt out.
type members struct {
	first, count int
	scattered    *[]int // nil for a run
}

func membersOf(series []int) members {
	for i, s := range series {
		if s != series[0]+i {
			return members{count: len(series), scattered: new(series)}
		}
	}
	return members{first: series[0], count: len(series)}
}

func (m members) at(i int) int {
	if m.scattered != nil {
		return (*m.scattered)[i]
	}
	return m.first + i
}

// list returns them all, not to be changed.
func (m members) list() []int {
	if m.scattered != nil {
		return *m.scattered
	}
	all := make([]int, m.count)
	for i := range all {
		all[i] = m.first + i
	}
	return all
}
