package table

import (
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

// readLong scans the whole table, a run of marks to each thread, since any row may be wanted.
func (f *File) readLong(source *text.Source, r Request) error {
	rowOf, cellsOf := f.longRows(r.Rows), f.longCells(r.Series)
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
			if to, wanted := rowOf[f.Keys.Time.of(f.Dialect, record)]; wanted {
				return to
			}
			return -1
		})
		return f.Dialect.Scan(source, f.Marks[part*len(f.Marks)/parts].Offset, func(offset int64, record []byte) error {
			if offset > last {
				return text.ErrStop
			}
			cells := wantedCells(record)
			if cells == nil {
				return nil
			}
			to := wantedRow(record)
			if to < 0 {
				return nil
			}
			return f.locate(source, offset, f.convert(record, cells, r.Into.RawRowView(to)), func(int) string {
				return joinCells(f.Dialect, record, f.Keys.Columns)
			})
		})
	})
}

// longRows returns the block's row for each spelling of the wanted times.
func (f *File) longRows(rows []Pair) map[string]int {
	rowOf, wanted := map[string]int{}, make(map[int]int, len(rows))
	for _, p := range rows {
		wanted[p.From] = p.To
	}
	index := f.Keys.TimeIndex.Unpack()
	for i, spelling := range f.Keys.Times.Unpack() {
		if to, ok := wanted[int(index[i])]; ok {
			rowOf[spelling] = to
		}
	}
	return rowOf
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
