package model

import (
	"cmp"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/folder"
	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/linalg"
)

// A banded table has one column of labels, and is fetched and written a band of rows at a time.
type banded struct {
	rows     int
	labels   func(from, to int) []string
	withRows func(from, to int, use func(*mat.Dense) error) error
	width    int // the most columns that withRows works with

	format, key, prefix string
}

// overTime is a table with a row for each time.
func overTime(times Times, format, prefix string, width int, withRows func(from, to int, use func(*mat.Dense) error) error) banded {
	return banded{times.Len, times.Between, withRows, width, format, "time", prefix}
}

func heldOverTime(times Times, format, prefix string, values *mat.Dense) banded {
	return overTime(times, format, prefix, values.RawMatrix().Cols, heldFactors{values}.WithFactors)
}

func timesAlone(times Times) banded { return heldOverTime(times, "csv", "", linalg.New(times.Len, 0)) }

// upperLoadings are those of a node above the groups.
func upperLoadings(n *Node, format, prefix string) banded {
	s := n.upper()
	inputs := func(from, to int) (names []string) {
		for row := from; row < to; row++ {
			names = append(names, s.Input(row))
		}
		return names
	}
	return banded{s.NumInputs(), inputs, s.WithLoadings, len(n.Eigenvalues), format, "series", prefix}
}

func (t banded) addTo(w *folder.Writer, name string) { w.Add(name+"."+t.format, t.write) }

func (t banded) write(file io.Writer) (err error) {
	const cellsOfALabel = 8
	stream := folder.NewStream(file, t.format, t.rows)
	if t.rows == 0 { // the header needs a band
		err = t.writeBand(stream, 0, 0)
	}
	for from, to := range shelf.Bands(t.rows, t.width+cellsOfALabel) {
		if err = t.writeBand(stream, from, to); err != nil {
			break
		}
	}
	return cmp.Or(err, stream.Close())
}

func (t banded) writeBand(stream *folder.Stream, from, to int) error {
	return t.withRows(from, to, func(values *mat.Dense) error {
		band := folder.Table{Header: headerIn(t.format, t.prefix, values.RawMatrix().Cols, t.key), Values: values}
		if t.format != "npy" {
			band.Keys = [][]string{t.labels(from, to)}
		}
		return stream.Write(band)
	})
}
