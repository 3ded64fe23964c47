package shelf

import (
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// WithJoined lends use some matrices with so many rows, side by side, and needs about the given bytes to do so.
func WithJoined(rows int, parts []Matrix, bytes int, use func(linalg.Data) error) error {
	inFile := 0
	for _, part := range parts {
		inFile += int(part.place.length)
	}
	if inFile <= bytes {
		y, err := sideBySide(rows, parts, make([][]float64, len(parts)))
		if err != nil {
			return err
		}
		return use(y)
	}
	own := New(0)
	defer func() {
		if file, err := own.file(); err == nil {
			file.Close()
		}
	}()
	slabs, err := joinSlabs(own, rows, parts, bytes/2)
	if err != nil {
		return err
	}
	err = use(linalg.Formed(rows, slabs.ends[len(slabs.ends)-1], slabs.fill))
	if failure := slabs.failure.Load(); failure != nil {
		return *failure
	}
	return err
}

func sideBySide(rows int, parts []Matrix, memory [][]float64) (y linalg.Data, err error) {
	matrices := make([]*mat.Dense, len(parts))
	for i, part := range parts {
		if matrices[i], err = part.getIn(&memory[i]); err != nil {
			return y, err
		}
	}
	return linalg.SideBySide(rows, matrices...), nil
}

// slabs are runs of narrow matrices, each joined into one. A solver takes a few rows
// of them all at a time, which would otherwise be a tiny read for each.
type slabs struct {
	matrices []Matrix
	ends     []int // of their columns
	failure  atomic.Pointer[error]
}

func joinSlabs(s *Shelf, rows int, parts []Matrix, bytes int) (*slabs, error) {
	all, cols, memory := &slabs{}, 0, make([][]float64, len(parts))
	for len(parts) > 0 {
		count, width := 1, parts[0].Cols
		for ; count < len(parts) && 8*rows*(width+parts[count].Cols) <= bytes; count++ {
			width += parts[count].Cols
		}
		slab := parts[0]
		if count > 1 {
			y, err := sideBySide(rows, parts[:count], memory)
			if err != nil {
				return nil, err
			}
			slab = PutMatrix(s, y.Dense())
		}
		if parts, cols = parts[count:], cols+width; width > 0 {
			all.matrices, all.ends = append(all.matrices, slab), append(all.ends, cols)
		}
	}
	return all, nil
}

func (s *slabs) fill(to blas64.General, row, column int) {
	memory := spare.Get().(*[]float64)
	defer spare.Put(memory)
	i, _ := slices.BinarySearch(s.ends, column+1)
	for at := 0; at < to.Cols; i++ {
		band, err := s.matrices[i].band(row, row+to.Rows, memory)
		if err != nil {
			s.failure.Store(new(err))
		}
		skip := column + at - (s.ends[i] - s.matrices[i].Cols)
		for r := range to.Rows {
			copy(to.Data[r*to.Stride+at:r*to.Stride+to.Cols], band.RawRowView(r)[skip:])
		}
		at = s.ends[i] - column
	}
}
