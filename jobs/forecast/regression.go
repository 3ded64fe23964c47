package forecast

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/linalg"
)

// collinear is the share of a regressor's length below which what is new in it counts as nothing.
const collinear = 1e-9

// A predictor forecasts a target, with the standard error of the forecast and its degrees of freedom.
type predictor interface {
	predict(x []float64) (value, spread float64, freedom int)
}

// A design is the regressors for x at t+horizon, in rows t.
type design struct {
	rows, horizon int
	start         int // the first row with all its lags
	free          []lagged
	penalized     []lagged
}

type lagged struct {
	values *mat.Dense
	lags   int
}

func (d *design) add(values *mat.Dense, lags int) {
	d.free, d.start = append(d.free, lagged{values, lags}), max(d.start, lags)
}

func (d *design) addPenalized(values *mat.Dense, lags int) {
	d.penalized, d.start = append(d.penalized, lagged{values, lags}), max(d.start, lags)
}

// usable returns the rows whose outcome is known.
func (d *design) usable(x []float64) (rows []int) {
	for t := d.start; t+d.horizon < d.rows; t++ {
		if !math.IsNaN(x[t+d.horizon]) {
			rows = append(rows, t)
		}
	}
	return rows
}

// outcomes returns x ahead of the rows, centred, and its mean.
func (d *design) outcomes(x []float64, rows []int) (y []float64, mean float64) {
	y = make([]float64, len(rows))
	for i, t := range rows {
		y[i] = x[t+d.horizon]
	}
	mean = stat.Mean(y, nil)
	floats.AddConst(-mean, y)
	return y, mean
}

func matrixOf(rows []int, regressors ...lagged) *mat.Dense {
	width := 0
	for _, r := range regressors {
		width += r.values.RawMatrix().Cols * (1 + r.lags)
	}
	z := linalg.New(len(rows), width)
	for i, t := range rows {
		row := z.RawRowView(i)
		for _, r := range regressors {
			for lag := range r.lags + 1 {
				row = row[copy(row, r.values.RawRowView(t-lag)):]
			}
		}
	}
	return z
}

// coordinates expresses a row of regressors in a basis of them, by forward substitution.
func coordinates(b linalg.Basis, row []float64) []float64 {
	w := make([]float64, len(b.Independent))
	for i, j := range b.Independent {
		rest := row[j]
		for earlier := range i {
			rest -= b.R.At(earlier, j) * w[earlier]
		}
		w[i] = rest / b.R.At(i, j)
	}
	return w
}

func project(q *mat.Dense, y []float64) []float64 {
	along := make([]float64, q.RawMatrix().Rows)
	for i := range along {
		along[i] = floats.Dot(q.RawRowView(i), y)
	}
	return along
}

// A regression is least squares, factorised once for any target with the same gaps.
type regression struct {
	design
	sample []int
	basis  linalg.Basis
	latest []float64 // the origin's regressors, in the basis
}

func newRegression(d design, x []float64) (predictor, error) {
	r := &regression{design: d, sample: d.usable(x)}
	z := matrixOf(r.sample, d.free...)
	if rows, width := z.Dims(); rows <= width {
		return nil, tooFew(rows, width)
	}
	r.basis = linalg.Orthonormalize(z, collinear)
	r.latest = coordinates(r.basis, matrixOf([]int{d.rows - 1}, d.free...).RawRowView(0))
	return r, nil
}

func tooFew(rows, needed int) error {
	return input.Errorf("the target has %d usable rows, and needs more than %d; lower --holdout, --horizons or --lags, or raise --window", rows, needed)
}

func (r *regression) predict(x []float64) (value, spread float64, freedom int) {
	y, mean := r.outcomes(x, r.sample)
	along := project(r.basis.Q, y)
	freedom = len(y) - len(along)
	variance := max(floats.Dot(y, y)-floats.Dot(along, along), 0) / float64(freedom)
	return mean + floats.Dot(r.latest, along), math.Sqrt(variance * (1 + floats.Dot(r.latest, r.latest))), freedom
}

// quantile returns how many standard errors an interval reaches to each side.
func (j *job) quantile(freedom int) float64 {
	q, known := j.quantiles.Load(freedom)
	if !known {
		q = distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile((1 + j.Level) / 2)
		j.quantiles.Store(freedom, q)
	}
	return q.(float64)
}
