// Package screen finds a block's outliers and gaps, and the series that cannot be used.
package screen

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// Rules say what is usable.
type Rules struct {
	Outliers   float64 // interquartile ranges from the median; 0 for no limit
	MaxMissing float64
	Missing    string // em, drop-series or error

	Moments func(*mat.Dense) (means, squares []float64) // linalg.Moments, or its equal
}

// A Tally sums up the observed values of each column.
type Tally struct {
	Rows           int
	Gaps           []int
	Means, Squares []float64 // Squares: of deviations from the mean
}

// Count tallies y, which holds the given series of data from firstRow on.
func (r Rules) Count(y *mat.Dense, data *panel.Panel, series []int, firstRow int) (Tally, error) {
	rows, cols := y.Dims()
	t := Tally{Rows: rows, Gaps: make([]int, cols)}
	t.Means, t.Squares = r.Moments(y)
	var incomplete []int
	for j, mean := range t.Means {
		if math.IsNaN(mean) {
			incomplete = append(incomplete, j)
		}
	}
	t.recount(y, incomplete)
	for _, j := range incomplete {
		if !math.IsNaN(t.Squares[j]) && (t.Gaps[j] == 0 || r.Missing != "error") {
			continue
		}
		column := mat.Col(nil, j, y)
		if i := slices.IndexFunc(column, func(v float64) bool { return math.IsInf(v, 0) }); i >= 0 {
			return t, data.Infinite(series[j], firstRow+i)
		}
		if i := slices.IndexFunc(column, math.IsNaN); i >= 0 && r.Missing == "error" {
			return t, input.Errorf("%s: series %q has a gap at %s; fill it, or use --missing em or --missing drop-series",
				data.Origin(series[j]), data.Name(series[j]), data.Time(firstRow+i))
		}
	}
	return t, nil
}

// recount tallies some columns around their gaps. The first pass finds rough
// means, about which the second's squares do not cancel. An infinity gives NaN.
func (t Tally) recount(y *mat.Dense, columns []int) {
	type total struct {
		column, gaps        int
		shift, sum, squares float64
	}
	totals := make([]total, len(columns))
	for at, j := range columns {
		totals[at].column = j
	}
	for pass := 0; pass < 2 && len(columns) > 0; pass++ {
		for i := range t.Rows {
			row := y.RawRowView(i)
			for at := range totals {
				c := &totals[at]
				gap := oneIf(math.IsNaN(row[c.column])) // scattered gaps would make a branch hard to predict
				deviation := math.Float64frombits(math.Float64bits(row[c.column]-c.shift) & uint64(gap-1))
				c.gaps, c.sum, c.squares = c.gaps+gap, c.sum+deviation, c.squares+deviation*deviation
			}
		}
		for at, c := range totals {
			offset, j := c.sum/float64(max(t.Rows-c.gaps, 1)), c.column
			t.Gaps[j], t.Means[j], t.Squares[j] = c.gaps, c.shift+offset, max(c.squares-c.sum*offset, 0)
			totals[at] = total{column: j, shift: t.Means[j]}
		}
	}
}

// Merge returns the tally of two blocks of the same series.
func (t Tally) Merge(u Tally) Tally {
	sum := Tally{t.Rows + u.Rows, slices.Clone(t.Gaps), slices.Clone(t.Means), slices.Clone(t.Squares)}
	for j := range t.Gaps {
		if m, n := float64(t.Rows-t.Gaps[j]), float64(u.Rows-u.Gaps[j]); n > 0 {
			step := u.Means[j] - t.Means[j]
			sum.Means[j] += step * (n / (m + n))
			sum.Squares[j] += u.Squares[j] + m*n/(m+n)*step*step
		}
		sum.Gaps[j] += u.Gaps[j]
	}
	return sum
}

// Judge returns the columns to keep, and why the others are dropped.
func (r Rules) Judge(t Tally, data *panel.Panel, series []int) (keep []int, dropped []model.Dropped, err error) {
	keep = make([]int, 0, len(series))
	for j, gaps := range t.Gaps {
		var reason string
		spread := math.Sqrt(t.Squares[j] / float64(t.Rows-gaps))
		switch share := float64(gaps) / float64(t.Rows); {
		case gaps == t.Rows:
			reason = "no values"
		case share > r.MaxMissing || gaps > 0 && r.Missing == "drop-series":
			reason = fmt.Sprintf("%d of %d values missing", gaps, t.Rows)
		case !(spread+math.Abs(t.Means[j]) < 1e145) || t.Means[j] != 0 && spread+math.Abs(t.Means[j]) < 1e-145:
			return nil, nil, input.Errorf("%s: series %q has values too large or too small to square; rescale it to between 1e-145 and 1e145",
				data.Origin(series[j]), data.Name(series[j]))
		case spread <= 1e-12*math.Abs(t.Means[j]):
			reason = "constant"
		default:
			keep = append(keep, j)
			continue
		}
		dropped = append(dropped, model.Dropped{Series: data.Name(series[j]), Reason: reason})
	}
	return keep, dropped, nil
}

// Pick returns the elements at the given places.
func Pick[T any](all []T, places []int) []T {
	if all == nil {
		return nil
	}
	picked := make([]T, len(places))
	for i, place := range places {
		picked[i] = all[place]
	}
	return picked
}

// Columns returns a copy of some columns of y.
func Columns(y *mat.Dense, columns []int) *mat.Dense {
	picked := linalg.New(y.RawMatrix().Rows, len(columns))
	for i := range y.RawMatrix().Rows {
		from, to := y.RawRowView(i), picked.RawRowView(i)
		for at, j := range columns {
			to[at] = from[j]
		}
	}
	return picked
}

// Pick returns the tally of some columns.
func (t Tally) Pick(columns []int) Tally {
	return Tally{t.Rows, Pick(t.Gaps, columns), Pick(t.Means, columns), Pick(t.Squares, columns)}
}

// Missing returns the number of gaps.
func (t Tally) Missing() (cells int) {
	for _, gaps := range t.Gaps {
		cells += gaps
	}
	return cells
}

// A Verdict is what screening made of some series.
type Verdict struct {
	Keep     []int // columns
	Dropped  []model.Dropped
	Fences   []Fences // of the kept columns, like Tally
	Tally    Tally
	Outliers int
}

// Block screens a block that holds whole series, and blanks its outliers.
func (r Rules) Block(b *panel.Block, data *panel.Panel, series []int, firstRow int) (v Verdict, err error) {
	fences, err := r.Fences(b.Y)
	if err != nil {
		return v, err
	}
	v.Outliers = Blank(b, fences)
	tally, err := r.Count(b.Y, data, series, firstRow)
	if err != nil {
		return v, err
	}
	v.Keep, v.Dropped, err = r.Judge(tally, data, series)
	if v.Fences, v.Tally = fences, tally; len(v.Keep) < len(series) {
		v.Fences, v.Tally = Pick(fences, v.Keep), tally.Pick(v.Keep)
	}
	return v, err
}
