package table

import (
	"iter"
	"slices"

	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel/internal/text"
)

// sparseMarks keeps those at which a thread may as well begin. They no longer serve eachRecord.
func sparseMarks(marks []mark) []mark {
	kept := []mark{marks[0]}
	for _, m := range marks {
		if m.Offset-kept[len(kept)-1].Offset > 3*markSpacing {
			kept = append(kept, m)
		}
	}
	return kept
}

func (f *File) readLong(source *text.Source, r Request) error {
	return f.scanLong(source, r.Series, r.Rows, func(scan longScan) error {
		return scan(func(offset int64, record []byte, cells []stretch, row int) error {
			return f.locate(source, offset, f.convert(record, cells, r.Into.RawRowView(row)), func(int) string {
				return joinCells(f.Dialect, record, f.Keys.Columns)
			})
		})
	})
}

// A longScan visits the wanted records in a part of a long table, with the places of their values.
type longScan func(visit func(offset int64, record []byte, cells []stretch, row int) error) error

// scanLong gives each thread a run of marks. They cover the whole table, since any row may be wanted.
func (f *File) scanLong(source *text.Source, series []Pair, rows iter.Seq[Pair], thread func(longScan) error) error {
	var turn turn
	turn.takeFor(int64(f.Length), len(series))
	defer turn.end()
	rowOf, cellsOf := f.longRows(rows), f.longCells(series)
	parts := min(linalg.Threads(), len(f.Marks))
	return linalg.Share(parts, parts, func(part int) error {
		last := f.Last
		if part < parts-1 {
			last = f.Marks[(part+1)*len(f.Marks)/parts].Offset - 1
		}
		wantedCells := remembering(f.Dialect, f.Keys.Columns, func(record []byte) []stretch {
			return cellsOf[f.Keys.identity(joinCells(f.Dialect, record, f.Keys.Columns))]
		})
		wantedRow := remembering(f.Dialect, f.Keys.Time.Columns, func(record []byte) int {
			return rowOf(f.Keys.Time.of(f.Dialect, record))
		})
		return thread(func(visit func(int64, []byte, []stretch, int) error) error {
			return f.Dialect.Scan(source, f.Marks[part*len(f.Marks)/parts].Offset, func(offset int64, record []byte) error {
				if offset > last {
					return text.ErrStop
				}
				if cells := wantedCells(record); cells != nil {
					if row := wantedRow(record); row >= 0 {
						return visit(offset, record, cells, row)
					}
				}
				return nil
			})
		})
	})
}

// rowsByTime gives the block's row for each of the table's times, and -1 if it is not wanted.
func (f *File) rowsByTime(rows iter.Seq[Pair]) []int32 {
	byTime := slices.Repeat([]int32{-1}, f.Length)
	for p := range rows {
		byTime[p.From] = int32(p.To)
	}
	return byTime
}

// longRows gives the block's row for a spelling of a wanted time, and -1 for any other.
func (f *File) longRows(rows iter.Seq[Pair]) func(time string) int {
	byTime, bySpelling := f.rowsByTime(rows), make([]int32, f.Keys.TimeIndex.Len())
	for i, time := range f.Keys.TimeIndex.All() {
		bySpelling[i] = byTime[time]
	}
	spellings, _ := f.Keys.Times.Unpack().Lookup()
	return func(time string) int {
		if i := spellings.First(time); i >= 0 {
			return int(bySpelling[i])
		}
		return -1
	}
}

// longCells returns the cells to convert in the records of each wanted identity.
func (f *File) longCells(series []Pair) map[string][]stretch {
	cellsOf := map[string][]stretch{}
	for _, p := range series {
		key := f.Keys.identity(f.Keys.Series[p.From/len(f.Columns)])
		cellsOf[key] = append(cellsOf[key], stretch{f.Columns[p.From%len(f.Columns)], p.To, 1})
	}
	for _, cells := range cellsOf {
		slices.SortFunc(cells, func(a, b stretch) int { return a.column - b.column })
	}
	return cellsOf
}
