package table

import (
	"sort"

	"github.com/factortree/factortree/rank/panel/internal/text"
)

// markSpacing is the most bytes that a reader scans before it reaches the row it wants.
const markSpacing = 256 << 10

// A mark is where one of a table's rows begins. The rows up to the next mark follow
// it directly, so that a few marks locate them all and an outline is cheap to send.
type mark struct {
	Row    int
	Offset int64
}

// eachRecord visits n of the table's rows, whose numbers row gives in ascending order.
func (f *File) eachRecord(source *text.Source, n int, row func(i int) int, visit func(i int, offset int64, record []byte) error) error {
	for i, stopped := 0, false; i < n && !stopped; {
		next := sort.Search(len(f.Marks), func(m int) bool { return f.Marks[m].Row > row(i) })
		before, current := i, f.Marks[next-1].Row
		err := f.Dialect.Scan(source, f.Marks[next-1].Offset, func(offset int64, record []byte) error {
			if next < len(f.Marks) && current == f.Marks[next].Row {
				if offset < f.Marks[next].Offset { // a blank row, or a note
					return nil
				} else if offset > f.Marks[next].Offset {
					return errChanged
				}
				next++
			}
			if current++; current-1 < row(i) {
				return nil
			}
			if err := visit(i, offset, record); err != nil {
				stopped = true
				return err
			}
			if i++; i == n || next+2 < len(f.Marks) && row(i) >= f.Marks[next+2].Row { // quicker to jump than to scan
				return text.ErrStop
			}
			return nil
		})
		if err != nil {
			return err
		} else if i == before && !stopped {
			return errChanged
		}
	}
	return nil
}

// lineOf returns the line in which one of the table's rows begins, for an error.
func (f *File) lineOf(source *text.Source, row int) (line int) {
	_ = f.eachRecord(source, 1, func(int) int { return row }, func(_ int, offset int64, _ []byte) error {
		line = f.Dialect.Line(source, offset)
		return nil
	})
	return line
}

// everyRecord visits all the rows of a table that is being surveyed.
func (f *File) everyRecord(source *text.Source, b *body, visit func(i int, record []byte) error) error {
	return f.eachRecord(source, b.times.len(), func(i int) int { return i }, func(i int, _ int64, record []byte) error { return visit(i, record) })
}
