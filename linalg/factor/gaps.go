package factor

import (
	"iter"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/mat"
)

const wordCells = 64

// Gaps remembers where a matrix had NaNs, in a bit for each cell.
type Gaps struct {
	rows, cols int
	any        bool
	words      []uint64 // each row begins a new one
}

// FindGaps returns those of y.
func FindGaps(y *mat.Dense) (g Gaps) {
	g.rows, g.cols = y.Dims()
	perRow := wordsFor(g.cols)
	g.words = make([]uint64, g.rows*perRow)
	for i := range g.rows {
		for j, v := range y.RawRowView(i) {
			if math.IsNaN(v) {
				g.words[i*perRow+j/wordCells] |= 1 << (j % wordCells)
				g.any = true
			}
		}
	}
	return g
}

func wordsFor(cells int) int { return (cells + wordCells - 1) / wordCells }

// InRows visits the rows and columns of the gaps in rows from up to to, in row order.
func (g Gaps) InRows(from, to int) iter.Seq2[int, int] { return g.within(from, to, 0, g.cols) }

// within is InRows in a tile whose columns are whole words.
func (g Gaps) within(top, bottom, left, right int) iter.Seq2[int, int] {
	return func(yield func(i, j int) bool) {
		for i := top; i < bottom; i++ {
			for at, word := range g.words[i*wordsFor(g.cols):][left/wordCells : wordsFor(right)] {
				for ; word != 0; word &= word - 1 {
					if !yield(i, left+wordCells*at+bits.TrailingZeros64(word)) {
						return
					}
				}
			}
		}
	}
}

// interpolate joins column j's observations by lines and holds the outer ones flat.
func interpolate(y *mat.Dense, j int) {
	rows, _ := y.Dims()
	last := -1
	for i := range rows {
		v := y.At(i, j)
		if math.IsNaN(v) {
			continue
		}
		for gap := last + 1; gap < i; gap++ {
			if last < 0 {
				y.Set(gap, j, v)
			} else {
				y.Set(gap, j, v+(y.At(last, j)-v)*float64(i-gap)/float64(i-last))
			}
		}
		last = i
	}
	for i := last + 1; last >= 0 && i < rows; i++ {
		y.Set(i, j, y.At(last, j))
	}
}
