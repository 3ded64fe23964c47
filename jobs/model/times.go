package model

import (
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/folder"
	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/linalg"
)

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

// overTime is a table with a row for each time.
type overTime struct {
	times          Times
	format, prefix string
	width          int // the most columns that withRows works with
	withRows       func(from, to int, use func(*mat.Dense) error) error
}

func heldOverTime(times Times, format, prefix string, values *mat.Dense) overTime {
	return overTime{times, format, prefix, values.RawMatrix().Cols, factorsOf{held: values}.with}
}

func timesAlone(times Times) overTime {
	return heldOverTime(times, "csv", "", linalg.New(times.Len, 0))
}

func (t overTime) addTo(w *folder.Writer, name string) { w.Add(name+"."+t.format, t.write) }

func (t overTime) write(file io.Writer) error {
	const cellsOfATime = 8
	stream := folder.NewStream(file, t.format, t.times.Len)
	for from, to := range shelf.Bands(t.times.Len, t.width+cellsOfATime) {
		err := t.withRows(from, to, func(values *mat.Dense) error {
			band := folder.Table{Header: headerIn(t.format, t.prefix, values.RawMatrix().Cols, "time"), Values: values}
			if t.format != "npy" {
				band.Keys = [][]string{t.times.Between(from, to)}
			}
			return stream.Write(band)
		})
		if err != nil {
			return err
		}
	}
	return stream.Close()
}
