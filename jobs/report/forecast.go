package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	g "maragu.dev/gomponents"

	"github.com/factortree/factortree/jobs/forecast"
	"github.com/factortree/factortree/jobs/internal/units"
)

const mostTargets = 60

type forecastPage struct {
	page
	Level   float64
	Overall table
	Targets []targetView
	More    int
}

type targetView struct {
	Name, Model      string
	Horizon          int
	Future, Backtest g.Node
	Forecasts        table
	Accuracy         table
}

// Headline returns the model to show where there is room for only one: combined,
// or else the first. It is not chosen by its record in the holdout.
func Headline(r *forecast.Result) string {
	if slices.ContainsFunc(r.Forecasts, func(f forecast.Forecast) bool { return f.Model == "combined" }) || len(r.Forecasts) == 0 {
		return "combined"
	}
	return r.Forecasts[0].Model
}

// Forecast writes the report of a forecast.
func Forecast(w io.Writer, r *forecast.Result) error {
	view := forecastPage{page: newPage("Forecasts", r.Warnings, r.Run), Level: r.Level}
	var targets []string
	for _, f := range r.Forecasts {
		targets = append(targets, f.Target)
	}
	targets = slices.Compact(targets)
	for _, name := range targets[:min(len(targets), mostTargets)] {
		t := targetView{Name: short(name), Model: Headline(r)}
		t.addFuture(r, name)
		t.addBacktest(r, name)
		t.Forecasts.dropEmptyColumns()
		t.Accuracy.dropEmptyColumns()
		view.Targets = append(view.Targets, t)
	}
	view.More = len(targets) - len(view.Targets)
	if len(r.History) > 0 {
		view.Findings = []string{fmt.Sprintf("Forecasts of %s from %s, after their transforms, with %s prediction intervals.", units.Count(len(targets), "target"), r.History[len(r.History)-1].Time, percent(r.Level))}
	}
	overall := r.Overall()
	view.Overall = table{Header: []string{"Model", "Error relative to sw", "Error relative to ar", "Coverage"}, Labels: 1}
	for _, a := range overall {
		view.Overall.add(len(overall), a.Model, fixed(a.RelativeSW), fixed(a.RelativeAR), percent(a.Coverage))
	}
	view.Overall.dropEmptyColumns()
	if len(overall) > 0 {
		best := slices.MinFunc(overall, func(a, b forecast.Accuracy) int { return cmp.Compare(a.RelativeAR, b.RelativeAR) })
		view.Findings = append(view.Findings, fmt.Sprintf("In the backtest %s did best, with %s times the squared error of an autoregression. Its intervals held %s of the outcomes.",
			best.Model, fixed(best.RelativeAR), percent(best.Coverage)))
	}
	return view.write(w, view.html())
}

func fixed(v float64) string {
	if math.IsNaN(v) {
		return noValue
	}
	return fmt.Sprintf("%.3f", v)
}

func (t *targetView) addFuture(r *forecast.Result, target string) {
	const past = 36
	var history, extent []float64
	var times []string
	for _, h := range r.History {
		if h.Target == target {
			history, times = append(history, h.Value), append(times, h.Time)
		}
	}
	history, times = history[max(len(history)-past, 0):], times[max(len(times)-past, 0):]
	t.Forecasts = table{Header: []string{"Time", "Model", "Forecast", "Lower", "Upper", "In original units"}, Labels: 2}
	var shown []forecast.Forecast
	for _, f := range r.Forecasts {
		if f.Target != target {
			continue
		}
		if t.Forecasts.add(100, f.Time, f.Model, number(f.Value), number(f.Lower), number(f.Upper), number(f.Original)); f.Model == t.Model {
			shown, extent = append(shown, f), append(extent, f.Lower, f.Upper)
			times = append(times, make([]string, len(history)+f.Horizon-len(times))...)
			times[len(times)-1] = f.Time
		}
	}
	f := newFigure("Forecasts of "+target, 460, 210, len(times), history, extent)
	f.axes(4, func(i int) string { return times[i] })
	f.line("actual", traceOf(history, past))
	f.rule(len(history))
	for _, s := range shown[:min(len(shown), 100)] {
		f.bar("interval", len(history)+s.Horizon-1, s.Lower, s.Upper, s.Time+": "+number(s.Value))
		f.dot("kept", len(history)+s.Horizon-1, s.Value)
	}
	t.Future = f.done()
}

func (t *targetView) addBacktest(r *forecast.Result, target string) {
	t.Accuracy = table{Header: []string{"Model", "Horizon", "MSFE", "Relative to sw", "p", "Relative to ar", "p", "Coverage"}, Labels: 1}
	for _, a := range r.Accuracy {
		if a.Target == target {
			t.Horizon = cmp.Or(t.Horizon, a.Horizon)
			t.Accuracy.add(100, a.Model, strconv.Itoa(a.Horizon), number(a.MSFE), fixed(a.RelativeSW), fixed(a.PValueSW), fixed(a.RelativeAR), fixed(a.PValueAR), percent(a.Coverage))
		}
	}
	var predicted, actual []float64
	var times []string
	for _, p := range r.Predictions {
		if p.Key == (forecast.Key{Target: target, Horizon: t.Horizon, Model: t.Model}) {
			predicted, actual, times = append(predicted, p.Value), append(actual, p.Actual), append(times, p.Time)
		}
	}
	if times == nil {
		return
	}
	f := newFigure("Backtest of "+target, 460, 210, len(times), predicted, actual)
	f.axes(4, func(i int) string { return times[i] })
	f.line("actual", traceOf(actual, 600))
	f.line("c0", traceOf(predicted, 600))
	t.Backtest = f.done()
}
