package model

// Times writes the times of some rows when they are wanted.
type Times struct {
	Len     int
	Between func(from, to int) []string // its result is not to be changed; several threads may call it at once
}

// Times returns those of the rows, whether the model holds them in Time or not.
func (m *Model) Times() Times {
	if m.times != nil {
		return *m.times
	}
	held := m.Time
	return Times{len(held), func(from, to int) []string { return held[from:to] }}
}

// SetTimes makes t stand in for Time.
func (m *Model) SetTimes(t Times) { m.times = &t }

// At returns that of one row.
func (t Times) At(row int) string { return t.Between(row, row+1)[0] }

// Slice returns those of some rows.
func (t Times) Slice(first, end int) Times {
	return Times{end - first, func(from, to int) []string { return t.Between(first+from, first+to) }}
}
