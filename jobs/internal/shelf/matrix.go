package shelf

import (
	"errors"
	"io"
	"iter"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// A Matrix is one on a shelf, of which some rows can be read alone. The zero one gives nil.
type Matrix struct {
	Rows, Cols int

	held  *mat.Dense
	place place
}

// PutMatrix shelves m.
func PutMatrix(s *Shelf, m *mat.Dense) Matrix {
	raw := m.RawMatrix()
	if size := raw.Rows * raw.Cols; size > 0 && !s.keeps(8*size) {
		if p, ok := s.write(bytesOf(m)); ok {
			return Matrix{Rows: raw.Rows, Cols: raw.Cols, place: p}
		}
	}
	return Matrix{Rows: raw.Rows, Cols: raw.Cols, held: m}
}

func bytesOf(m *mat.Dense) []byte {
	raw := m.RawMatrix()
	if raw.Stride != raw.Cols {
		raw = linalg.Join(raw.Rows, m).RawMatrix()
	}
	return asBytes(raw.Data[:raw.Rows*raw.Cols])
}

// PutRows shelves a matrix of so many rows a band at a time, in any order. m begins as the zero one.
func (m *Matrix) PutRows(s *Shelf, band *mat.Dense, first, rows int) error {
	height, cols := band.Dims()
	switch size := 8 * rows * cols; {
	case height == rows:
		*m = PutMatrix(s, band)
		return nil
	case m.Rows > 0:
	case size == 0 || s.keeps(size):
		*m = Matrix{Rows: rows, Cols: cols, held: linalg.New(rows, cols)}
	default:
		p, _ := s.writeWith(size, func(place) error { return nil })
		*m = Matrix{Rows: rows, Cols: cols, place: p}
	}
	if m.InFile() && m.place.write(bytesOf(band), 8*first*cols) == nil {
		return nil
	}
	if m.held == nil {
		if err := m.leaveFile(s); err != nil {
			return err
		}
	}
	for i := range height {
		copy(m.held.RawRowView(first+i), band.RawRowView(i))
	}
	return nil
}

// leaveFile keeps in memory the rows that were written before the file failed.
func (m *Matrix) leaveFile(s *Shelf) error {
	s.failed.Store(true)
	written := m.place
	if m.held, m.place = linalg.New(m.Rows, m.Cols), (place{}); written.file == nil {
		return nil
	}
	if err := written.read(bytesOf(m.held), 0); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

// InFile reports whether the shelf has no more use for the memory that it was given.
func (m Matrix) InFile() bool { return m.place.file != nil }

func (m Matrix) bytesInFile() int { return 8 * m.cellsToRead(m.Rows) }

// Get returns the matrix, or a copy.
func (m Matrix) Get() (*mat.Dense, error) { return m.getIn(new([]float64)) }

// GetRows is Get for some rows.
func (m Matrix) GetRows(from, to int) (*mat.Dense, error) { return m.band(from, to, new([]float64)) }

// With is Get in memory that is used again after use has returned.
func (m Matrix) With(use func(*mat.Dense) error) error { return m.WithRows(0, m.Rows, use) }

// WithRows is With for some rows.
func (m Matrix) WithRows(from, to int, use func(*mat.Dense) error) error {
	return lend(8*m.cellsToRead(to-from), func(memory *[]float64) (*mat.Dense, error) { return m.band(from, to, memory) }, use)
}

// BandSize is in cells. Tests lower it.
var BandSize = 1 << 19

// Bands cuts the rows of a table into ranges of about BandSize.
func Bands(rows, cols int) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for from, height := 0, 1+BandSize/max(cols, 1); from < rows && yield(from, min(from+height, rows)); from += height {
		}
	}
}

func (m Matrix) getIn(memory *[]float64) (*mat.Dense, error) { return m.band(0, m.Rows, memory) }

func (m Matrix) cellsToRead(rows int) int {
	if !m.InFile() {
		return 0
	}
	return rows * m.Cols
}

// band returns some rows, for which it may use the given memory and enlarge it.
func (m Matrix) band(from, to int, memory *[]float64) (*mat.Dense, error) {
	if !m.InFile() {
		return m.bandIn(from, to, nil)
	}
	return m.bandIn(from, to, resize(memory, m.cellsToRead(to-from)))
}

// bandIn is band at the start of memory that is long enough.
func (m Matrix) bandIn(from, to int, memory []float64) (*mat.Dense, error) {
	if !m.InFile() {
		return linalg.Rows(m.held, from, to), nil
	}
	band, cells := new(mat.Dense), memory[:m.cellsToRead(to-from)]
	band.SetRawMatrix(blas64.General{Rows: to - from, Cols: m.Cols, Stride: m.Cols, Data: cells})
	return band, m.place.read(asBytes(cells), 8*from*m.Cols)
}

// copyPart reads into to what begins at the given row and column.
func (m Matrix) copyPart(to blas64.General, row, column int) (err error) {
	const shortRow = 1024 // cells, of which it is quicker to read many rows whole than a part of each
	if m.InFile() && m.Cols > shortRow {
		for i := 0; i < to.Rows && err == nil; i++ {
			err = m.place.read(asBytes(to.Data[i*to.Stride:][:to.Cols]), 8*((row+i)*m.Cols+column))
		}
		return err
	}
	memory := spare.Get().(*[]float64)
	defer spare.Put(memory)
	for first, height := 0, max(bandCells/m.Cols, 1); first < to.Rows && err == nil; first += height {
		var band *mat.Dense
		band, err = m.band(row+first, row+min(first+height, to.Rows), memory)
		for i := range band.RawMatrix().Rows {
			copy(to.Data[(first+i)*to.Stride:][:to.Cols], band.RawRowView(i)[column:])
		}
	}
	return err
}
