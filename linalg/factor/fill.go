package factor

import (
	"iter"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

const (
	fillTolerance = 1e-6
	fillRounds    = 50
)

// FillOptions say how Fill prepares and fits a block in each round.
type FillOptions struct {
	Options
	NoCenter    bool
	Standardize bool
	Interpolate bool // start from straight lines between observations, as suits trends
}

// Fill overwrites the NaNs of y by the EM algorithm, starting from start, one
// value per column. It reports whether the common component stopped changing.
func Fill(y *mat.Dense, start []float64, o FillOptions) (converged bool, err error) {
	_, cols := y.Dims()
	gaps, found := findGaps(y)
	for j := 0; o.Interpolate && j < cols; j++ {
		interpolate(y, j)
	}
	for i, j := range gaps {
		if math.IsNaN(y.At(i, j)) {
			y.Set(i, j, start[j])
		}
	}
	var previous Components
	for round := 0; found; round++ {
		prepared := o.prepare(y)
		c, err := Extract(prepared, o.Options)
		if err != nil {
			return false, err
		}
		if converged = round > 0 && change(previous, c) <= fillTolerance*energy(previous); converged || round == fillRounds {
			return converged, nil
		}
		for i, j := range gaps {
			common := floats.Dot(c.Scores.RawRowView(i), c.Vectors.RawRowView(j))
			if prepared.Scale != nil {
				common /= prepared.Scale[j]
			}
			y.Set(i, j, prepared.Shift[j]+common)
		}
		previous = c
	}
	return true, nil
}

// findGaps remembers the rows and columns of y's NaNs, in a bit for each cell.
func findGaps(y *mat.Dense) (gaps iter.Seq2[int, int], found bool) {
	rows, cols := y.Dims()
	perRow := (cols + 63) / 64
	words := make([]uint64, rows*perRow)
	for i := range rows {
		for j, v := range y.RawRowView(i) {
			if math.IsNaN(v) {
				words[i*perRow+j/64] |= 1 << (j % 64)
				found = true
			}
		}
	}
	return func(yield func(i, j int) bool) {
		for i := range rows {
			for at, word := range words[i*perRow : (i+1)*perRow] {
				for ; word != 0; word &= word - 1 {
					if !yield(i, 64*at+bits.TrailingZeros64(word)) {
						return
					}
				}
			}
		}
	}, found
}

func (o FillOptions) prepare(y *mat.Dense) linalg.Data {
	rows, _ := y.Dims()
	if !o.Standardize && !o.NoCenter {
		centred, squares := linalg.Center(y)
		centred.SumSquares = floats.Sum(squares)
		return centred
	}
	means, squares := linalg.Moments(y)
	prepared := linalg.Data{Y: y, Shift: means, Scale: slices.Repeat([]float64{1}, len(means))}
	for j, sum := range squares {
		// Within one segment a series can be constant but for rounding.
		if spread := math.Sqrt(sum / float64(rows)); o.Standardize && spread > 1e-12*math.Abs(means[j]) {
			prepared.Scale[j] = 1 / spread
		}
		if o.NoCenter {
			sum, means[j] = sum+float64(rows)*means[j]*means[j], 0
		}
		prepared.SumSquares += sum * prepared.Scale[j] * prepared.Scale[j]
	}
	return prepared
}

// energy is the squared norm of the common component, Scores·Vectors'.
func energy(c Components) float64 { return floats.Sum(c.Values) * float64(c.Scores.RawMatrix().Rows) }

// change is the squared distance between two common components, found from k x k products.
func change(a, b Components) float64 {
	scores, vectors := linalg.Data{Y: a.Scores}.TransMul(b.Scores), linalg.Data{Y: a.Vectors}.TransMul(b.Vectors)
	return energy(a) + energy(b) - 2*floats.Dot(scores.RawMatrix().Data, vectors.RawMatrix().Data)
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
