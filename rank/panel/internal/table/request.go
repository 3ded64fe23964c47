package table

import (
	"cmp"
	"iter"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A Pair maps an index in the file to one in a block.
type Pair struct{ From, To int }

func byOrigin(a, b Pair) int { return cmp.Compare(a.From, b.From) }

// A Request asks for some series at some times. Cells that the file lacks are left as they are.
type Request struct {
	Series   []Pair
	Rows     iter.Seq[Pair]
	MostRows int
	Into     *mat.Dense
}

// sortSeries leaves each series once, in the file's order. It pairs the columns of those that are left with their repeats'.
func (r *Request) sortSeries() (repeats []Pair) {
	slices.SortFunc(r.Series, byOrigin)
	distinct := r.Series[:1]
	for _, p := range r.Series[1:] {
		if last := distinct[len(distinct)-1]; p.From == last.From {
			repeats = append(repeats, Pair{last.To, p.To})
		} else {
			distinct = append(distinct, p)
		}
	}
	r.Series = distinct
	return repeats
}

func (r Request) copyColumns(pairs []Pair) {
	for _, p := range pairs {
		for row := range r.Rows {
			r.Into.Set(row.To, p.To, r.Into.At(row.To, p.From))
		}
	}
}

// A band is part of a request, with both lists in the file's order.
type band struct {
	Series, Rows []Pair
	Into         *mat.Dense
}

// BandHeight is how many rows are listed at once, since a list of millions would outweigh a narrow block. Tests lower it.
var BandHeight = 1 << 19

func (r Request) inBands(read func(band) error) error {
	const mostBands = 8 // each may have to scan the file
	rows := make([]Pair, 0, min(r.MostRows, max(BandHeight, r.MostRows/mostBands+1)))
	flush := func() error {
		listed := rows
		if rows = rows[:0]; len(listed) == 0 {
			return nil
		}
		slices.SortFunc(listed, byOrigin)
		return read(band{r.Series, listed, r.Into})
	}
	for row := range r.Rows {
		if rows = append(rows, row); len(rows) == cap(rows) {
			if err := flush(); err != nil {
				return err
			}
		}
	}
	return flush()
}
