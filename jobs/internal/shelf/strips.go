package shelf

import (
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// A strip is some whole columns of a part. Every thread holds the one that it reads, so a large part is cut into many.
type strip struct {
	of       *Matrix
	from, to int
}

func (m *Matrix) strips(yield func(strip) bool) {
	width := m.Cols
	if m.bytesInFile() > mostSpare {
		width = max(mostJoined/8/m.Rows, 1)
	}
	for from := 0; from < m.Cols && yield(strip{m, from, min(from+width, m.Cols)}); from += width {
	}
}

func stripsOf(parts []Matrix) (strips []strip, widths []int) {
	strips, widths = make([]strip, 0, len(parts)), make([]int, 0, len(parts))
	for i := range parts {
		for s := range parts[i].strips {
			strips, widths = append(strips, s), append(widths, s.to-s.from)
		}
	}
	return strips, widths
}

func (s strip) whole() bool { return s.to-s.from == s.of.Cols }

// in finds the strip in a copy of its part that has one strip after another.
func (s strip) in(cut place) Matrix {
	column := int64(8 * s.of.Rows)
	return Matrix{Rows: s.of.Rows, Cols: s.to - s.from, place: place{cut.file, cut.offset + column*int64(s.from)}}
}

// lend makes do with the whole part if its strips cannot be written.
func (j *joined) lend(index int, use func(*mat.Dense)) {
	s := j.strips[index]
	if s.whole() {
		j.withWhole(*s.of, use)
		return
	}
	j.cutting.Do(j.cut)
	if cut, written := j.cuts[s.of]; written {
		j.withWhole(s.in(cut), use)
	} else {
		j.withWhole(*s.of, func(part *mat.Dense) { use(linalg.Slice(part, 0, s.of.Rows, s.from, s.to)) })
	}
}

func (j *joined) withWhole(m Matrix, use func(*mat.Dense)) {
	memory := spare.Get().(*[]float64)
	defer spare.Put(memory)
	whole, err := m.getIn(memory)
	j.note(err)
	use(whole)
}

func (j *joined) cut() {
	j.copies, j.cuts = New(0), map[*Matrix]place{}
	for _, s := range j.strips {
		if s.from > 0 || s.whole() {
			continue
		}
		if cut, ok := j.copies.writeWith(s.of.bytesInFile(), s.of.writeStrips); ok {
			j.cuts[s.of] = cut
		}
	}
}

// writeStrips reads the matrix once, a band at a time.
func (m *Matrix) writeStrips(cut place) error {
	var memory, cells []float64
	for first, height := 0, max(mostJoined/8/m.Cols, 1); first < m.Rows; first += height {
		band, err := m.band(first, min(first+height, m.Rows), &memory)
		if err != nil {
			return err
		}
		for s := range m.strips {
			cells = cells[:0]
			for i := range band.RawMatrix().Rows {
				cells = append(cells, band.RawRowView(i)[s.from:s.to]...)
			}
			if err := s.in(cut).place.write(asBytes(cells), 8*first*(s.to-s.from)); err != nil {
				return err
			}
		}
	}
	return nil
}
