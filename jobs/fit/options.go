package fit

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/internal/screen"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/partition"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
	"github.com/factortree/factortree/rank/panel"
)

// Options define the model. Each is the command-line flag of the same name, and
// the zero value gives the defaults.
type Options struct {
	GroupFactors     factor.Rule // ic1, or acf with UnitRoot
	GlobalFactors    factor.Rule // ratio, or acf with UnitRoot
	MiddleFactors    factor.Rule // GlobalFactors
	MaxGroupFactors  int
	MaxGlobalFactors int
	ACFLags          int     // 20
	ACFThreshold     float64 // 0.3
	Normalize        factor.Normalization
	UnitRoot         bool

	Standardize bool
	NoCenter    bool
	Outliers    float64 // interquartile ranges from the median; 0 keeps every value
	Missing     string  // em, drop-series or error
	MaxMissing  float64 // 0.5

	// Partition and NumGroups replace the panel's own groups. Without any, the
	// series are split by variance into about √p/2 groups.
	Partition partition.Strategy
	NumGroups int
	Fanout    int

	Segments   int    // the panel's periods, or 1
	Horizontal string // exact, average or segment

	KeepGlobal bool // leave out the tables of the groups and middle nodes

	// These do not change the answer.
	Checkpoint string                              // a folder for finished blocks
	Progress   func(stage string, done, total int) // set it on every rank; it is called on rank 0

	// Lazy keeps a rank's memory from growing with the result. Beyond some megabytes it goes
	// to a temporary file, and the model's large tables are given only by Model.Times, WithFactors and Sources.
	// That is enough for Model.Save and report.Fit. Forecasts and studies ignore it.
	Lazy bool

	// Draft, if not nil, is given groups' factors to write while rank 0 waits for other ranks.
	Draft *model.Draft

	// RootThreads, if positive, is given to linalg.SetThreads for forming groups, and for fitting the root
	// or a panel's only group. The other ranks are idle then, so this one may as well use their cores.
	RootThreads int

	// OnIdle, if not nil, is called, perhaps often, once this rank has fitted all its groups. See rank.LendCores.
	OnIdle func()
}

const (
	exact   = "exact"
	average = "average"
	segment = "segment"
)

// Check returns an error if an option has no meaning.
func (o Options) Check() error {
	o = o.withDefaults()
	for i, rule := range []factor.Rule{o.GroupFactors, o.GlobalFactors, o.MiddleFactors} {
		if err := rule.Check(); err != nil {
			return input.Errorf("--%s-factors: %w", []string{"group", "global", "middle"}[i], err)
		}
	}
	for _, choice := range [][]string{
		{"normalize", string(o.Normalize), string(factor.UnitFactors), string(factor.UnitLoadings)},
		{"missing", o.Missing, "em", "drop-series", "error"},
		{"horizontal", o.Horizontal, exact, average, segment},
	} {
		if !slices.Contains(choice[2:], choice[1]) {
			return input.Errorf("--%s %s: use one of %s", choice[0], choice[1], strings.Join(choice[2:], ", "))
		}
	}
	switch {
	case min(o.MaxGroupFactors, o.MaxGlobalFactors, o.ACFLags, o.NumGroups, o.Segments) < 0:
		return input.Errorf("--max-group-factors, --max-global-factors, --acf-lags, --num-groups and --segments must be positive")
	case o.Fanout < 0 || o.Fanout == 1:
		return input.Errorf("--fanout must be at least 2")
	case !(o.MaxMissing >= 0 && o.MaxMissing <= 1):
		return input.Errorf("--max-missing is a share, from 0 to 1")
	case !(o.ACFThreshold >= 0 && o.ACFThreshold <= 1):
		return input.Errorf("--acf-threshold must be from 0 to 1")
	case !(o.Outliers >= 0) || math.IsInf(o.Outliers, 0):
		return input.Errorf("--outliers must be a positive number of interquartile ranges, such as 10")
	}
	return nil
}

func (o Options) withDefaults() Options {
	group, global, normalize := factor.IC1, factor.Ratio, factor.UnitFactors
	if o.UnitRoot {
		group, global = factor.ACF, factor.ACF
	}
	if o.UnitRoot || o.Horizontal == average {
		normalize = factor.UnitLoadings
	}
	o.GroupFactors, o.GlobalFactors = cmp.Or(o.GroupFactors, group), cmp.Or(o.GlobalFactors, global)
	o.MiddleFactors, o.Normalize = cmp.Or(o.MiddleFactors, o.GlobalFactors), cmp.Or(o.Normalize, normalize)
	o.ACFLags, o.ACFThreshold = cmp.Or(o.ACFLags, 20), cmp.Or(o.ACFThreshold, 0.3)
	o.Missing, o.MaxMissing, o.Horizontal = cmp.Or(o.Missing, "em"), cmp.Or(o.MaxMissing, 0.5), cmp.Or(o.Horizontal, exact)
	if o.OnIdle == nil {
		o.OnIdle = func() {}
	}
	return o
}

func (o Options) partitions(data *panel.Panel) bool {
	return o.Partition != nil || o.NumGroups > 0 || data.Groups == nil
}

func (o Options) strategy() partition.Strategy {
	if o.Partition != nil {
		return o.Partition
	}
	byVariance, _ := partition.Named("variance", 0)
	return byVariance
}

// numGroups is the number of groups to make of so many series.
func (o Options) numGroups(series int) int {
	return cmp.Or(o.NumGroups, min(max(2, int(math.Ceil(math.Sqrt(float64(series))/2))), series))
}

func (o Options) rules() screen.Rules {
	return screen.Rules{Outliers: o.Outliers, MaxMissing: o.MaxMissing, Missing: o.Missing, Moments: linalg.Moments}
}

// counting returns the options that count a node's factors.
func (o Options) counting(n *node) factor.Options {
	c := factor.Options{Rule: o.GroupFactors, Max: o.MaxGroupFactors, ACFLags: o.ACFLags, ACFThreshold: o.ACFThreshold}
	if !n.isGroup() {
		c.Rule, c.Max, c.Whitened = o.MiddleFactors, o.MaxGlobalFactors, o.Normalize == factor.UnitFactors
	}
	if n.parent < 0 {
		c.Rule = o.GlobalFactors
	}
	return c
}

// groupRecord is the part of the record that a group's own fit depends on.
func (o Options) groupRecord() map[string]any {
	return map[string]any{
		"group_factors": string(o.GroupFactors), "max_group_factors": o.MaxGroupFactors, "acf_lags": o.ACFLags, "acf_threshold": o.ACFThreshold,
		"normalize": string(o.Normalize), "unit_root": o.UnitRoot, "standardize": o.Standardize, "center": !o.NoCenter,
		"outliers": o.Outliers, "missing": o.Missing, "max_missing": o.MaxMissing, "horizontal": o.Horizontal,
	}
}

// record returns the options as model.json holds them.
func (o Options) record(partitioned bool, segments int) map[string]any {
	record := o.groupRecord()
	maps.Copy(record, map[string]any{
		"global_factors": string(o.GlobalFactors), "middle_factors": string(o.MiddleFactors), "max_global_factors": o.MaxGlobalFactors,
		"fanout": o.Fanout, "segments": segments, "keep": map[bool]string{false: "all", true: "global"}[o.KeepGlobal],
	})
	if partitioned {
		record["partition"] = partition.Name(o.strategy())
	}
	return record
}
