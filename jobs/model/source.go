package model

import (
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// A Source lends a group's tables when they are wanted, so that a model need not fit in memory.
// Several threads may call it at once. use must neither change nor keep the matrices.
type Source interface {
	// WithFactors lends some rows of the factors, or nil if only the global tables were kept.
	WithFactors(from, to int, use func(*mat.Dense) error) error

	// WithRows lends all the rows of a group: at once, or if they are large a band after another.
	WithRows(use func(Rows) error) error
}

// A releaser is a Source that heeds Output.Release.
type releaser interface{ ReleaseFactors() }

// Rows are some of a group's rows of the tables that have one for each series.
type Rows struct {
	Series            func(row int) Series
	Loadings, Weights func() *mat.Dense // as in Model; each call may compute them
	Variance          *mat.Dense        // as in Model
	GroupLoadings     *mat.Dense        // the node's own Loadings
}

// SetSource makes s stand in for a group's Factors and Loadings, and for
// its rows of the model's Series, Loadings, Weights and Variance.
func (n *Node) SetSource(s Source) { n.source = new(factorSource(s)) }

// Sources returns one for each group, whether the model holds its tables or not.
func (m *Model) Sources() []Source {
	sources, sourceOf := make([]Source, len(m.Groups)), m.sourceFunc()
	for i := range sources {
		sources[i] = sourceOf(i)
	}
	return sources
}

// sourceFunc is Sources without their list.
func (m *Model) sourceFunc() func(group int) Source {
	firsts, first := map[int]int{}, 0
	for i := range m.Groups {
		if n := &m.Groups[i]; n.source == nil {
			firsts[i], first = first, first+n.Series
		}
	}
	return func(i int) Source {
		if n := &m.Groups[i]; n.source != nil {
			return (*n.source).(Source)
		}
		return held{m, &m.Groups[i], firsts[i]}
	}
}

// held is the source of a group whose tables are in their fields.
type held struct {
	model *Model
	group *Node
	first int // of its series
}

func (h held) WithFactors(from, to int, use func(*mat.Dense) error) error {
	return h.group.factors().WithFactors(from, to, use)
}

func (h held) WithRows(use func(Rows) error) error { return use(h.rows()) }

func (h held) rows() Rows {
	m := h.model
	own := func(table *mat.Dense) *mat.Dense { return linalg.Rows(table, h.first, h.first+h.group.Series) }
	return Rows{
		Series:   func(row int) Series { return m.Series[h.first+row] },
		Loadings: func() *mat.Dense { return own(m.Loadings) },
		Weights:  func() *mat.Dense { return own(m.Weights) },
		Variance: own(m.Variance), GroupLoadings: h.group.Loadings,
	}
}

// A factorSource is where a node's factors are to be had: a Source, an UpperSource or heldFactors.
type factorSource interface {
	WithFactors(from, to int, use func(*mat.Dense) error) error
}

type heldFactors struct{ all *mat.Dense }

func (h heldFactors) WithFactors(from, to int, use func(*mat.Dense) error) error {
	return use(linalg.Rows(h.all, from, to))
}

func (n *Node) factors() factorSource {
	if n.source != nil {
		return *n.source
	}
	return heldFactors{n.Factors}
}

// Shares split the variance of the average series.
type Shares struct{ Global, Specific, Idiosyncratic float64 }

// Shares returns those of the group.
func (r Rows) Shares() (s Shares) {
	count, _ := r.Variance.Dims()
	for j := range count {
		row := r.Variance.RawRowView(j)
		s.add(Shares{row[0], row[1], row[2]}, 1/float64(count))
	}
	return s
}

// Shares returns those of all the series. Under the segment scheme it averages the segments' by their lengths.
func (m *Model) Shares() (s Shares) {
	for _, segment := range m.Segments {
		s.add(segment.Shares(), float64(segment.Times().Len)/float64(m.Times().Len))
	}
	for _, n := range m.Groups {
		s.add(n.Shares, float64(n.Series)/float64(m.Global.Series))
	}
	return s
}

func (s *Shares) add(part Shares, weight float64) {
	s.Global, s.Specific, s.Idiosyncratic = s.Global+weight*part.Global, s.Specific+weight*part.Specific, s.Idiosyncratic+weight*part.Idiosyncratic
}
