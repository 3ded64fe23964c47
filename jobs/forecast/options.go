package forecast

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/linalg/factor"
)

// Options say what to forecast, and how. Each is the command-line flag of the same name.
type Options struct {
	Fit      fit.Options // its Checkpoint and Progress apply to the origins
	Targets  []string
	Horizons []int // 1

	// Models are Nglb, Nglb+spf, glb and glb+spf (counted by the rule), sw, swN, lasso,
	// ar, mean and combined. The default is 1glb, 2glb, both with +spf, sw, ar, mean and combined.
	Models []string
	// Lags are further lags of the global factors, the specific factors and the
	// target. The target itself is a regressor only if there is a third number.
	Lags []int

	Holdout int     // rows at the end to predict from earlier origins
	Window  int     // rows to fit on; 0 for all up to the origin
	Level   float64 // of the prediction intervals; 0.9

	// Share is origins, to deal them out to ranks that each hold the whole panel, or
	// blocks, to fit each across the ranks. By default it is origins for a backtest,
	// unless the panel is private or over 1 GiB. It does not change the answer.
	Share string
}

const maxHorizon, maxLag = 1000, 100

// A spec is one model.
type spec struct {
	name             string
	kind             string      // glb, lasso, sw, ar, mean or combined
	rule             factor.Rule // for its global or pooled factors
	specific, listed bool
}

func (s spec) hierarchical() bool { return s.kind == "glb" || s.kind == "lasso" }

func parseModel(name string, global factor.Rule) (spec, error) {
	s := spec{name: name, kind: name, rule: global, listed: true}
	base, specific := strings.CutSuffix(name, "+spf")
	count, isGlobal := strings.CutSuffix(base, "glb")
	if pooled, isPooled := strings.CutPrefix(name, "sw"); isPooled {
		s.kind, s.rule, count = "sw", factor.Ratio, pooled
	} else if isGlobal {
		s.kind, s.specific = "glb", specific
	} else if slices.Contains([]string{"lasso", "ar", "mean", "combined"}, name) {
		return s, nil
	}
	n, err := strconv.Atoi(count)
	if count != "" && (err != nil || n < 1) || s.kind != "sw" && s.kind != "glb" {
		return s, input.Errorf("--models %s: use Nglb or Nglb+spf with a number N (as in 2glb+spf), glb, glb+spf, sw, swN, lasso, ar, mean or combined", name)
	}
	if count != "" {
		s.rule = factor.Fixed(n)
	}
	return s, nil
}

var hierarchicalDefaults = []string{"1glb", "2glb", "1glb+spf", "2glb+spf"}

// specs returns the listed models, then those that they and the accuracy table rest on.
func (o Options) specs(pooling bool) (specs []spec, err error) {
	names, benchmarks := o.Models, []string{"ar"}
	if pooling {
		benchmarks = []string{"sw", "ar"}
	}
	if len(names) == 0 {
		names = slices.Concat(hierarchicalDefaults, benchmarks, []string{"mean", "combined"})
	}
	add := func(name string, listed bool) {
		if name = strings.ToLower(strings.TrimSpace(name)); err == nil && !slices.ContainsFunc(specs, func(s spec) bool { return s.name == name }) {
			var s spec
			s, err = parseModel(name, o.Fit.GlobalFactors)
			s.listed = listed
			specs = append(specs, s)
		}
	}
	for _, name := range names {
		add(name, true)
	}
	if slices.ContainsFunc(specs, func(s spec) bool { return s.kind == "combined" }) && !slices.ContainsFunc(specs, spec.hierarchical) {
		for _, name := range hierarchicalDefaults {
			add(name, false)
		}
	}
	for i := 0; o.Holdout > 0 && i < len(benchmarks); i++ {
		add(benchmarks[i], false)
	}
	return specs, err
}

// Check returns an error if an option has no meaning.
func (o Options) Check() error {
	outside := func(low, high int) func(int) bool { return func(n int) bool { return n < low || n > high } }
	switch {
	case len(o.Targets) == 0:
		return input.Errorf("name the series to forecast with --target; inspect lists them")
	case slices.ContainsFunc(o.Horizons, outside(1, maxHorizon)):
		return input.Errorf("--horizons must be from 1 to %d", maxHorizon)
	case len(o.Lags) > 3 || slices.ContainsFunc(o.Lags, outside(0, maxLag)):
		return input.Errorf("--lags takes up to three numbers from 0 to %d: for the global factors, the specific factors and the target", maxLag)
	case o.Holdout < 0 || o.Window < 0:
		return input.Errorf("--holdout and --window are numbers of rows")
	case !(o.Level >= 0 && o.Level < 1):
		return input.Errorf("--level is a probability below 1, such as 0.9")
	case o.Share != "" && o.Share != "origins" && o.Share != "blocks":
		return input.Errorf("--share %s: use origins or blocks", o.Share)
	case o.Fit.Horizontal == "segment" || o.Fit.KeepGlobal:
		return input.Errorf("a forecast needs one model with all its tables; in place of --horizontal segment, --window N fits on the last N rows")
	}
	_, err := o.specs(true)
	return cmp.Or(err, o.Fit.Check())
}
