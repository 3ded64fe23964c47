package shelf

import (
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// A strip is some whole columns of a part. Every thread holds the one that it reads, so a large part is cut into many.
type strip struct {
	of       *Matrix
	from, to int
	own      *Matrix // nil until it has been copied
}

func stripsOf(parts []Matrix) (strips []strip, widths []int) {
	strips, widths = make([]strip, 0, len(parts)), make([]int, 0, len(parts))
	for i, part := range parts {
		width := part.Cols
		if part.place.length > mostSpare {
			width = max(mostJoined/8/part.Rows, 1)
		}
		for from := 0; from < part.Cols; from += width {
			to := min(from+width, part.Cols)
			strips, widths = append(strips, strip{of: &parts[i], from: from, to: to}), append(widths, to-from)
		}
	}
	return strips, widths
}

// lend makes do with the whole part if its strips cannot be written.
func (j *joined) lend(index int, use func(*mat.Dense)) {
	s := &j.strips[index]
	if s.to-s.from == s.of.Cols {
		j.withBand(*s.of, 0, s.of.Rows, use)
	} else if j.cutting.Do(j.cut); s.own != nil {
		j.withBand(*s.own, 0, s.own.Rows, use)
	} else {
		j.withBand(*s.of, 0, s.of.Rows, func(whole *mat.Dense) { use(linalg.Slice(whole, 0, s.of.Rows, s.from, s.to)) })
	}
}

func (j *joined) cut() {
	j.copies = New(0)
	for i := range j.strips {
		if s := &j.strips[i]; s.to-s.from < s.of.Cols {
			if p, ok := j.copies.writeWith(8*s.of.Rows*(s.to-s.from), s.write); ok {
				s.own = &Matrix{Rows: s.of.Rows, Cols: s.to - s.from, place: p}
			}
		}
	}
}

func (s *strip) write(to place) error {
	cells := linalg.New(s.of.Rows, s.to-s.from).RawMatrix()
	if err := s.of.copyPart(cells, 0, s.from); err != nil {
		return err
	}
	_, err := to.file.WriteAt(asBytes(cells.Data), to.offset)
	return err
}
