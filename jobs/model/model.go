// Package model is a fitted hierarchical factor model, and its folder on disk.
//
// A matrix with no factors has zero columns, which gonum's own functions refuse;
// check Dims first.
package model

import (
	"runtime/debug"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
)

// A Model explains p series over T rows by r global factors and each group's own. After a
// fit with Options.Lazy its large tables are nil: Times gives the times, WithFactors lends the global factors,
// Sources the groups' factors and rows, and the rest are to be had by Save and then Open.
type Model struct {
	Time   []string // T
	Series []Series // p, group by group

	Global Node
	Groups []Node
	Middle []Node // between the groups and the root; children come before parents

	Loadings *mat.Dense // p x r, on the global factors
	Weights  *mat.Dense // p x r: centred and scaled rows times Weights are the global factors
	Variance *mat.Dense // p x 3: the global, specific and idiosyncratic shares

	// Under the segment scheme each segment is a model of its own. Of the fields
	// above only Time and Global.Factors are then set, with NaN where a segment
	// has fewer factors than another.
	Segments  []*Model
	Stability []Stability

	Options  map[string]any // those in force, named as in model.json
	Warnings []string
	Dropped  []Dropped
	Filled   int // gaps, blanked outliers included
	Outliers int
	Run      Run

	times  *Times
	opened bool // Run is another process's
}

// A Series is one column of the panel, and how it was prepared.
type Series struct {
	Name, Group string
	Transform   int        // a FRED code, as panel.Transform
	Mean, Scale float64    // the model sees (transformed - Mean) / Scale
	Low, High   float64    // transformed values beyond these are outliers; NaN for no limit
	Last        [2]float64 // the last raw value and the one before, if the transform needs them; else NaN
}

// A Node is a group, a middle node or the root, with k factors.
type Node struct {
	Name   string `json:"name,omitempty"`
	Parent string `json:"parent,omitempty"` // a middle node; empty for the root
	Series int    `json:"series"`           // the number below it

	Eigenvalues []float64 `json:"eigenvalues"`      // k
	Next        []float64 `json:"next_eigenvalues"` // the first few discarded
	Converged   int       `json:"next_converged"`   // how many of Next are converged; the rest are lower bounds
	AtBound     bool      `json:"at_bound"`         // the count is the most that its rule was allowed

	// These are nil below the root if only the global tables were kept.
	Factors  *mat.Dense `json:"-"`                // T x k
	Loadings *mat.Dense `json:"-"`                // a row for each of its series, or of its Inputs
	Inputs   []string   `json:"inputs,omitempty"` // above the groups: the children's factors

	Shares Shares `json:"-"` // of a group

	specific *recipe
	source   *factorSource // a pointer, so that a node without one can be sent between ranks
}

// Dropped names a series that was left out.
type Dropped struct {
	Series string `json:"series"`
	Reason string `json:"reason"`
}

// Stability compares a segment's loadings with the previous segment's.
type Stability struct {
	Segment  int     // from 2
	Group    string  // empty for the loadings on the global factors
	Distance float64 // from 0, the same span, to 1
}

// Run records what may differ between runs that give the same result.
type Run struct {
	Version        string   `json:"version"`
	Ranks          int      `json:"ranks"`
	Hosts          []string `json:"hosts"`
	Kernel         string   `json:"kernel"`
	Seconds        float64  `json:"seconds"`
	WriteSeconds   float64  `json:"write_seconds"`
	SentRaw        int64    `json:"bytes_sent_raw"`
	SentCompressed int64    `json:"bytes_sent_compressed"`
	PerRank        []Rank   `json:"per_rank"`
}

// Rank is one rank's share of a run.
type Rank struct {
	Host       string  `json:"host"`
	Kernel     string  `json:"kernel"`
	Cores      int     `json:"host_cores"`
	Threads    int     `json:"threads"`
	Phases     []Phase `json:"phases"`
	PeakMemory int64   `json:"peak_memory_bytes"` // 0 if the system does not tell
	Reused     int     `json:"checkpoints_reused"`
	collective.Traffic
}

// A Phase is time spent on one kind of work.
type Phase struct {
	Name    string  `json:"name"`
	Seconds float64 `json:"seconds"`
}

// release is set by the linker in release archives.
var release string

// Version returns the version of factortree in this program.
func Version() string { return version() }

var version = sync.OnceValue(func() string {
	if info, ok := debug.ReadBuildInfo(); ok && release == "" {
		for _, module := range append(info.Deps, &info.Main) {
			if module.Path == "github.com/factortree/factortree" && module.Version != "" {
				return module.Version
			}
		}
	}
	if release == "" {
		return "(devel)"
	}
	return release
})
