package screen

import (
	"iter"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// Fences are the values beyond which a series' observations are outliers.
type Fences struct{ Low, High float64 }

// Fences returns each column's, or nil if outliers are not sought.
func (r Rules) Fences(y *mat.Dense) ([]Fences, error) {
	if r.Outliers == 0 {
		return nil, nil
	}
	rows, cols := y.Dims()
	fences := make([]Fences, cols)
	// Each thread copies a few columns at a time, which should stay a small part of the block.
	threads := max(min(linalg.Threads(), rows*cols>>18, cols/(8*lineCells)), 1)
	perPass := min(max(cols/threads/8, lineCells), 4*lineCells)
	err := linalg.Share(threads, threads, func(share int) error {
		for j, column := range eachColumn(y, share*cols/threads, (share+1)*cols/threads, perPass) {
			if observed := withoutGaps(column); len(observed) > 0 {
				q := quartiles(observed)
				reach := r.Outliers * (q[2] - q[0])
				fences[j] = Fences{q[1] - reach, q[1] + reach}
			}
		}
		return nil
	})
	return fences, err
}

// lineCells is how many numbers fill a cache line.
const lineCells = 8

// eachColumn yields copies of some columns. It copies so many in one pass over the rows.
func eachColumn(y *mat.Dense, from, to, perPass int) iter.Seq2[int, []float64] {
	return func(yield func(int, []float64) bool) {
		const height = 64 // so many rows' cache misses overlap
		raw := y.RawMatrix()
		copies := make([]float64, min(perPass, to-from)*raw.Rows)
		column := func(at int) []float64 { return copies[at*raw.Rows:][:raw.Rows] }
		for first := from; first < to; first += perPass {
			width := min(perPass, to-first)
			for top := 0; top < raw.Rows; top += height {
				for at := range width {
					part, cells := column(at)[top:min(top+height, raw.Rows)], raw.Data[top*raw.Stride+first+at:]
					for i := range part {
						part[i] = cells[i*raw.Stride]
					}
				}
			}
			for at := range width {
				if !yield(first+at, column(at)) {
					return
				}
			}
		}
	}
}

// withoutGaps closes up the NaNs. It takes no branch that scattered ones would make hard to predict.
func withoutGaps(column []float64) []float64 {
	kept := 0
	for _, v := range column {
		column[kept] = v
		kept += oneIf(!math.IsNaN(v))
	}
	return column[:kept]
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// quartiles reorders values. It interpolates as MATLAB does, and so as McCracken and Ng's own code.
func quartiles(values []float64) (q [3]float64) {
	last := len(values) - 1
	var around [6]int
	var weights [3]float64
	for i := range q {
		place := min(max(float64((i+1)*len(values))/4-0.5, 0), float64(last))
		around[2*i], around[2*i+1], weights[i] = int(place), min(int(place)+1, last), place-math.Floor(place)
	}
	sortAt(values, around[:], 0, len(values), 2*bits.Len(uint(len(values))))
	for i := range q {
		below, above := values[around[2*i]], values[around[2*i+1]]
		q[i] = below + weights[i]*(above-below)
	}
	return q
}

// sortAt is a quicksort of values[from:to] that skips the parts without any of the given places.
func sortAt(values []float64, places []int, from, to, depth int) {
	part := values[from:to]
	if !slices.ContainsFunc(places, func(place int) bool { return from <= place && place < to }) {
		return
	} else if len(part) <= 12 || depth == 0 {
		slices.Sort(part)
		return
	}
	a, b, c := part[len(part)/4], part[len(part)/2], part[3*len(part)/4]
	pivot := max(min(a, b), min(max(a, b), c))
	below := moveBelow(part, pivot)
	if below > 0 {
		sortAt(values, places, from, from+below, depth-1)
	} else { // the pivot is the least value, so its copies are all there is to set aside
		below = moveBelow(part, math.Nextafter(pivot, math.Inf(1)))
	}
	sortAt(values, places, from+below, to, depth-1)
}

// moveBelow moves the values below the limit to the front, and counts them.
func moveBelow(values []float64, limit float64) (count int) {
	for i, v := range values {
		values[i], values[count] = values[count], v
		count += oneIf(v < limit)
	}
	return count
}

// Blank turns a block's outliers into gaps and counts them. Infinities stay, to be refused.
// A block without outliers is not copied.
func Blank(b *panel.Block, fences []Fences) (count int) {
	for i := 0; fences != nil && i < b.Y.RawMatrix().Rows; i++ {
		row := b.Y.RawRowView(i)
		for j, f := range fences {
			if v := row[j]; (v < f.Low || v > f.High) && !math.IsInf(v, 0) {
				row = b.Writable().RawRowView(i)
				row[j] = math.NaN()
				count++
			}
		}
	}
	return count
}
