package forecast

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/linalg"
)

const (
	tuningWindows = 4    // each validates on the twentieth of the sample that follows it
	penalties     = 10   // from the one that keeps no group, falling by √2 each
	maxPenalized  = 8000 // regressors; their cross-products are held for every window
)

// A lasso is Yuan and Lin's group lasso on the specific factors, with the other regressors free.
type lasso struct {
	design
	tuning []*lassoWindow
	final  *lassoWindow
}

// A lassoWindow is the problem on some rows, with the free regressors partialled
// out and each group made orthonormal.
type lassoWindow struct {
	sample, ahead []int // to fit on, and to predict
	free, q, gram *mat.Dense
	starts        []int // where each group begins among the rows of q, and their number

	freeAhead, qAhead *mat.Dense // the rows ahead, in those bases
}

func newLasso(d design, x []float64) (predictor, error) {
	sample := d.usable(x)
	step := max(len(sample)/20, 1)
	length, needed := len(sample)-tuningWindows*step-(d.horizon-1), matrixOf(nil, d.free...).RawMatrix().Cols+1
	if length <= needed {
		return nil, tooFew(len(sample), len(sample)-length+needed)
	}
	if width := matrixOf(nil, d.penalized...).RawMatrix().Cols; width > maxPenalized {
		return nil, input.Errorf("there are %d specific factors, and the lasso takes up to %d; use fewer groups or lags", width, maxPenalized)
	}
	l := &lasso{design: d, final: d.window(sample, []int{d.rows - 1})}
	for first := 0; len(l.tuning) < tuningWindows; first += step {
		known := first + length + d.horizon - 1 // the first row by which all the window's outcomes are known
		l.tuning = append(l.tuning, d.window(sample[first:first+length], sample[known:known+step]))
	}
	return l, nil
}

func (d *design) window(sample, ahead []int) *lassoWindow {
	w := &lassoWindow{sample: sample, ahead: ahead, starts: []int{0}}
	express := func(regressors []lagged) (q, later *mat.Dense) {
		basis, rows := linalg.Orthonormalize(matrixOf(sample, regressors...), collinear), matrixOf(ahead, regressors...)
		later = linalg.New(len(ahead), len(basis.Independent))
		for i := range ahead {
			copy(later.RawRowView(i), coordinates(basis, rows.RawRowView(i)))
		}
		return basis.Q, later
	}
	w.free, w.freeAhead = express(d.free)
	free, _ := w.free.Dims()
	var groups, groupsAhead []*mat.Dense
	for _, group := range d.penalized {
		q, later := express(append(slices.Clip(d.free), group))
		if size, _ := q.Dims(); size > free {
			groups, groupsAhead = append(groups, linalg.Slice(q, free, size, 0, len(sample))), append(groupsAhead, linalg.Slice(later, 0, len(ahead), free, size))
			w.starts = append(w.starts, w.starts[len(w.starts)-1]+size-free)
		}
	}
	w.q, w.qAhead = linalg.Stack(len(sample), groups...), linalg.Join(len(ahead), groupsAhead...)
	w.gram = linalg.Data{Y: linalg.Transpose(w.q)}.Gram()
	return w
}

// descend minimises ½‖y - q'β‖² + penalty·Σ √size·‖β_group‖ by cycling over the groups.
// gradient is q·(y - q'β), going in and coming out.
func (w *lassoWindow) descend(beta, gradient []float64, penalty float64) {
	const tolerance, maxSweeps = 1e-7, 2000
	trial := make([]float64, len(beta))
	for sweep, moved := 0, math.Inf(1); sweep < maxSweeps && moved > tolerance*penalty; sweep++ {
		moved = 0
		for g := range len(w.starts) - 1 {
			from, to := w.starts[g], w.starts[g+1]
			unpenalized := floats.AddTo(trial[from:to], beta[from:to], gradient[from:to])
			shrink := max(1-penalty*math.Sqrt(float64(to-from)/floats.Dot(unpenalized, unpenalized)), 0)
			for i := from; i < to; i++ {
				if change := shrink*trial[i] - beta[i]; change != 0 && !math.IsNaN(change) {
					beta[i], moved = shrink*trial[i], max(moved, math.Abs(change))
					floats.AddScaled(gradient, -change, w.gram.RawRowView(i))
				}
			}
		}
	}
}

// path returns the predictions for the rows ahead under each of the first steps penalties.
func (w *lassoWindow) path(y []float64, mean float64, steps int) (predictions [][]float64) {
	gradient, base := project(w.q, y), project(w.freeAhead, project(w.free, y))
	beta, penalty := make([]float64, len(gradient)), 0.0
	for g := range len(w.starts) - 1 {
		group := gradient[w.starts[g]:w.starts[g+1]]
		penalty = max(penalty, floats.Norm(group, 2)/math.Sqrt(float64(len(group))))
	}
	floats.AddConst(mean, base)
	for range steps {
		w.descend(beta, gradient, penalty)
		predictions, penalty = append(predictions, floats.AddTo(make([]float64, len(base)), base, project(w.qAhead, beta))), penalty/math.Sqrt2
	}
	return predictions
}

// predict uses the penalty with the least error in the tuning windows, and that error as its spread.
func (l *lasso) predict(x []float64) (value, spread float64, freedom int) {
	errors := make([]float64, penalties)
	for _, w := range l.tuning {
		y, mean := l.outcomes(x, w.sample)
		for step, predictions := range w.path(y, mean, penalties) {
			for i, t := range w.ahead {
				miss := x[t+l.horizon] - predictions[i]
				errors[step] += miss * miss
			}
		}
		freedom += len(w.ahead)
	}
	best := floats.MinIdx(errors)
	y, mean := l.outcomes(x, l.final.sample)
	return l.final.path(y, mean, best+1)[best][0], math.Sqrt(errors[best] / float64(freedom)), freedom
}
