package forecast

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/rank/panel"
)

// A Result holds forecasts of the transformed targets. What is not known is NaN.
type Result struct {
	Forecasts   []Forecast   // past the end of the data
	Predictions []Prediction // of the holdout
	Accuracy    []Accuracy
	History     []Observation // the targets' latest values
	Level       float64       // of the intervals
	Warnings    []string
	Run         model.Run
}

// A Key names what was forecast, and by what.
type Key struct {
	Target  string
	Horizon int
	Model   string
}

// A Forecast is a value to come, with its prediction interval.
type Forecast struct {
	Key
	Time                string
	Value, Lower, Upper float64
	Original            float64 // Value in the target's own units; NaN if it has no transform
}

// A Prediction is a forecast of a row in the holdout.
type Prediction struct {
	Key
	Time          string
	Value, Actual float64
}

// Accuracy sums up a model's predictions.
type Accuracy struct {
	Key
	MSFE                   float64
	RelativeSW, RelativeAR float64 // MSFE over that of the benchmark
	PValueSW, PValueAR     float64 // Diebold-Mariano, two-sided, of equal accuracy
	Coverage               float64 // the share of outcomes within their intervals
	Count                  int
}

// An Observation is one value of a transformed target.
type Observation struct {
	Target, Time string
	Value        float64
}

// Overall returns, for each model in order, the geometric means over targets and
// horizons of its relative errors, and its mean coverage.
func (r *Result) Overall() (overall []Accuracy) {
	for _, a := range r.Accuracy {
		i := slices.IndexFunc(overall, func(o Accuracy) bool { return o.Model == a.Model })
		if i < 0 {
			i, overall = len(overall), append(overall, Accuracy{Key: Key{Model: a.Model}, MSFE: math.NaN(), PValueSW: math.NaN(), PValueAR: math.NaN()})
		}
		if o := &overall[i]; a.Count > 0 {
			o.RelativeSW, o.RelativeAR = o.RelativeSW+math.Log(a.RelativeSW), o.RelativeAR+math.Log(a.RelativeAR)
			o.Coverage, o.Count = o.Coverage+a.Coverage, o.Count+1
		}
	}
	for i := range overall {
		o, n := &overall[i], float64(overall[i].Count)
		o.RelativeSW, o.RelativeAR, o.Coverage = math.Exp(o.RelativeSW/n), math.Exp(o.RelativeAR/n), o.Coverage/n
	}
	return overall
}

func (j *job) result(origins []int, outcomes []outcome) *Result {
	const shown = 120
	final := outcomes[len(outcomes)-1]
	r := &Result{Level: j.Level, Warnings: append([]string{}, final.warnings...)}
	for i, t := range j.targets {
		for row := max(len(t.x)-shown, 0); row < len(t.x); row++ {
			r.History = append(r.History, Observation{t.name, j.data.Time(row), t.x[row]})
		}
		r.addForecasts(j, t, final.estimates[i])
		for _, h := range j.Horizons {
			var rows []int
			var estimates [][]estimate // by row and model
			for at, origin := range origins[:len(origins)-1] {
				if place := slices.Index(j.horizonsAt(origin), h); place >= 0 {
					rows, estimates = append(rows, origin+h), append(estimates, outcomes[at].estimates[i][place])
				}
			}
			if j.Holdout > 0 {
				r.addBacktest(j, t, h, rows, estimates)
			}
		}
	}
	return r
}

// addForecasts takes the estimates for every step ahead, by step and model.
func (r *Result) addForecasts(j *job, t target, steps [][]estimate) {
	if math.IsNaN(t.x[len(t.x)-1]) {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s has a gap at the end of the data, %s, so its mean stands in for it as a regressor and a difference cannot be undone; --to ends the data earlier",
			t.name, j.data.Time(len(t.x)-1)))
	}
	earlier := slices.Repeat([][2]float64{t.last}, len(j.specs))
	for step, estimates := range steps {
		for m, e := range estimates {
			original := t.transform.Undo(e.value, earlier[m][0], earlier[m][1])
			if earlier[m] = [2]float64{original, earlier[m][0]}; t.transform <= panel.Level {
				original = math.NaN()
			}
			if j.specs[m].listed && slices.Contains(j.Horizons, step+1) {
				r.Forecasts = append(r.Forecasts, Forecast{Key{t.name, step + 1, j.specs[m].name}, j.data.Time(len(t.x) + step), e.value, e.value - e.reach, e.value + e.reach, original})
			}
		}
	}
}

func (r *Result) addBacktest(j *job, t target, h int, rows []int, estimates [][]estimate) {
	losses, covered := map[string][]float64{}, map[string]float64{}
	for m, s := range j.specs {
		for i, row := range rows {
			e := estimates[i][m]
			if s.listed {
				r.Predictions = append(r.Predictions, Prediction{Key{t.name, h, s.name}, j.data.Time(row), e.value, t.x[row]})
			}
			if miss := t.x[row] - e.value; !math.IsNaN(miss) {
				if losses[s.name] = append(losses[s.name], miss*miss); math.Abs(miss) <= e.reach {
					covered[s.name]++
				}
			}
		}
	}
	for _, s := range j.specs {
		if own := losses[s.name]; s.listed {
			msfe := stat.Mean(own, nil)
			r.Accuracy = append(r.Accuracy, Accuracy{Key{t.name, h, s.name}, msfe, msfe / stat.Mean(losses["sw"], nil), msfe / stat.Mean(losses["ar"], nil),
				dieboldMariano(own, losses["sw"], h), dieboldMariano(own, losses["ar"], h), covered[s.name] / float64(len(own)), len(own)})
		}
	}
}

// dieboldMariano tests equal expected loss, with Harvey, Leybourne and Newbold's
// correction for small samples. Losses h steps ahead may be correlated up to lag h-1.
func dieboldMariano(a, b []float64, h int) float64 {
	if len(a) != len(b) || len(a) <= h+1 {
		return math.NaN()
	}
	d, n := floats.SubTo(make([]float64, len(a)), a, b), float64(len(a))
	mean := stat.Mean(d, nil)
	floats.AddConst(-mean, d)
	plain := floats.Dot(d, d)
	tapered := plain
	for lag := 1; lag < h; lag++ {
		product := 2 * floats.Dot(d[lag:], d[:len(d)-lag])
		plain, tapered = plain+product, tapered+product*(1-float64(lag)/float64(h))
	}
	if plain <= 0 { // Bartlett's weights cannot go negative
		plain = tapered
	}
	if !(plain > 0) {
		return math.NaN()
	}
	statistic := mean * n / math.Sqrt(plain) * math.Sqrt((n+1-2*float64(h)+float64(h*(h-1))/n)/n)
	return 2 * distuv.StudentsT{Sigma: 1, Nu: n - 1}.Survival(math.Abs(statistic))
}
