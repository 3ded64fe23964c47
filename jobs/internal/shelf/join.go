package shelf

import (
	"os"
	"slices"
	"sync"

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
	inFile, cols := 0, 0
	for _, part := range parts {
		inFile, cols = inFile+part.bytesInFile(), cols+part.Cols
	}
	if inFile <= mostJoined {
		memory := spare.Get().(*[]float64)
		defer spare.Put(memory)
		y, err := sideBySide(parts, 0, rows, memory)
		if err != nil {
			return err
		}
		return use(y)
	}
	strips, widths := stripsOf(parts)
	j := &joined{parts: parts, strips: strips}
	defer func() { j.file.Close(); j.copies.Close() }()
	return j.or(use(linalg.Formed(rows, cols, j.fill).InParts(widths, j.lend)))
}

// sideBySide returns some rows of the parts, for which it may use the given memory and enlarge it.
func sideBySide(parts []Matrix, from, to int, memory *[]float64) (y linalg.Data, err error) {
	cells := 0
	for _, part := range parts {
		cells += part.cellsToRead(to - from)
	}
	bands, free := make([]*mat.Dense, len(parts)), resize(memory, cells)
	for i, part := range parts {
		if bands[i], err = part.bandIn(from, to, free); err != nil {
			return y, err
		}
		free = free[part.cellsToRead(to-from):]
	}
	return linalg.SideBySide(to-from, bands...), nil
}

// joined reads parts for a solver.
type joined struct {
	parts []Matrix
	failure

	// A few rows of all the parts would be a tiny read for each, so the first call
	// for some joins runs of them into slabs, in a file of their own.
	joining sync.Once
	file    *os.File
	slabs   []Matrix
	ends    []int // of the slabs' columns

	cutting sync.Once
	strips  []strip
	cuts    map[*Matrix]place // the copies of parts that have several
	copies  *Shelf
}

func (j *joined) fill(to blas64.General, row, column int) {
	j.joining.Do(j.join)
	for at := 0; at < to.Cols; {
		i, _ := slices.BinarySearch(j.ends, column+at+1)
		end := min(j.ends[i]-column, to.Cols)
		part := blas64.General{Rows: to.Rows, Cols: end - at, Stride: to.Stride, Data: to.Data[at:]}
		j.note(j.slabs[i].copyPart(part, row, column+at-(j.ends[i]-j.slabs[i].Cols)))
		at = end
	}
}

// join makes do with the parts themselves if the file cannot be written.
func (j *joined) join() {
	var err error
	if j.file, err = namelessFile(); err == nil {
		j.slabs, err = writeSlabs(j.file, j.parts)
	}
	if err != nil {
		j.slabs = j.parts
	}
	cols := 0
	for _, slab := range j.slabs {
		cols += slab.Cols
		j.ends = append(j.ends, cols)
	}
}

func writeSlabs(file *os.File, parts []Matrix) (slabs []Matrix, err error) {
	cols, memory := 0, new([]float64)
	for parts = slices.DeleteFunc(slices.Clone(parts), func(m Matrix) bool { return m.Cols == 0 }); len(parts) > 0; {
		rows, count, width := parts[0].Rows, 0, 0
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
		slabs = append(slabs, Matrix{Rows: rows, Cols: width, place: place{file, int64(8 * rows * cols)}})
		parts, cols = parts[count:], cols+width
	}
	return slabs, nil
}
