package shelf

import (
	"os"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

const (
	mostJoined = 4 << 20 // bytes that are simply read back
	slabCols   = 256
	bandCells  = 1 << 17 // of a slab, joined at a time
)

// WithJoined lends use some matrices with so many rows, side by side. It needs a few megabytes, whatever their size.
func WithJoined(rows int, parts []Matrix, use func(linalg.Data) error) error {
	inFile := 0
	for _, part := range parts {
		inFile += int(part.place.length)
	}
	if inFile > mostJoined {
		if file, err := nameless(); err == nil {
			defer file.Close()
			if s, err := joinSlabs(file, rows, parts); err == nil {
				return s.lend(rows, use)
			}
		}
	}
	y, err := sideBySide(parts, 0, rows, make([][]float64, len(parts)))
	if err != nil {
		return err
	}
	return use(y)
}

func sideBySide(parts []Matrix, from, to int, memory [][]float64) (y linalg.Data, err error) {
	bands := make([]*mat.Dense, len(parts))
	for i, part := range parts {
		if bands[i], err = part.band(from, to, &memory[i]); err != nil {
			return y, err
		}
	}
	return linalg.SideBySide(to-from, bands...), nil
}

// slabs are runs of narrow matrices, each joined into one. A solver takes a few rows
// of them all at a time, which would otherwise be a tiny read for each.
type slabs struct {
	matrices []Matrix
	ends     []int // of their columns
	failure  atomic.Pointer[error]
}

func joinSlabs(file *os.File, rows int, parts []Matrix) (*slabs, error) {
	s, cols, memory := &slabs{}, 0, make([][]float64, slabCols)
	for parts = slices.DeleteFunc(slices.Clone(parts), func(m Matrix) bool { return m.Cols == 0 }); len(parts) > 0; {
		count, width := 0, 0
		for ; count < len(parts) && width < slabCols; count++ {
			width += parts[count].Cols
		}
		for from, height := 0, max(bandCells/width, 1); from < rows; from += height {
			band, err := sideBySide(parts[:count], from, min(from+height, rows), memory)
			if err == nil {
				_, err = file.Write(asBytes(band.Dense().RawMatrix().Data))
			}
			if err != nil {
				return nil, err
			}
		}
		s.matrices = append(s.matrices, Matrix{Rows: rows, Cols: width, place: place{file, int64(8 * rows * cols), int64(8 * rows * width)}})
		parts, cols = parts[count:], cols+width
		s.ends = append(s.ends, cols)
	}
	return s, nil
}

func (s *slabs) lend(rows int, use func(linalg.Data) error) error {
	err := use(linalg.Formed(rows, s.ends[len(s.ends)-1], s.fill))
	if failure := s.failure.Load(); failure != nil {
		return *failure
	}
	return err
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
