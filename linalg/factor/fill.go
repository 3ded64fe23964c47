package factor

import (
	"math"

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

	// Disk, if not nil, takes y and the last round's components where they leave the solver no room.
	// y is then filled in new memory. The results are the same either way, bit for bit.
	Disk linalg.Disk
}

// Fill overwrites the NaNs of y by the EM algorithm, starting from start, one
// value per column. It reports whether the common component stopped changing.
func Fill(y *mat.Dense, start []float64, o FillOptions) (converged bool, err error) {
	rows, cols := y.Dims()
	gaps := FindGaps(y)
	for j := 0; o.Interpolate && j < cols; j++ {
		interpolate(y, j)
	}
	for i, j := range gaps.InRows(0, rows) {
		if math.IsNaN(y.At(i, j)) {
			y.Set(i, j, start[j])
		}
	}
	var previous common
	for round := 0; gaps.any; round++ {
		var block table // y, if the solver moves it
		prepared := o.prepare(y)
		c, err := Extract(prepared.Evictable(block.evictTo(o.Disk)), o.Options)
		converged = err == nil && round > 0 && previous.distance(c) <= fillTolerance*previous.energy
		if previous.discard(); err != nil || converged || round == fillRounds {
			block.bringBack(y)
			return converged, err
		}
		previous = commonOf(c, o.Disk)
		block.bringBack(y) // only now is there room
		previous.overwrite(prepared, gaps)
	}
	return true, nil
}

func (o FillOptions) prepare(y *mat.Dense) (prepared linalg.Data) {
	rows, _ := y.Dims()
	var squares []float64
	switch prepared.Y = y; {
	case o.NoCenter:
		prepared.Shift, squares = linalg.Moments(y)
	case o.Standardize:
		prepared, squares = linalg.CenterToScale(y)
	default:
		prepared, squares = linalg.Center(y)
	}
	for j, mean := range prepared.Shift {
		spread := math.Sqrt(squares[j] / float64(rows))
		if o.NoCenter {
			squares[j], prepared.Shift[j] = squares[j]+float64(rows)*mean*mean, 0
		}
		if spread <= 1e-12*math.Abs(mean) { // within one segment a series can be constant but for rounding
			spread = 1
		}
		if o.Standardize {
			prepared.Scale, squares[j] = append(prepared.Scale, 1/spread), squares[j]/spread/spread
		}
	}
	prepared.SumSquares = floats.Sum(squares)
	return prepared
}
