package model

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// An UpperSource is to a middle node or the root what a Source is to a group, and keeps the same rules.
type UpperSource interface {
	// These lend some rows, or nil if the table was not kept.
	WithFactors(from, to int, use func(*mat.Dense) error) error
	WithLoadings(from, to int, use func(*mat.Dense) error) error

	NumInputs() int
	Input(row int) string
}

// SetUpperSource makes s stand in for the node's Factors, Loadings and Inputs.
func (n *Node) SetUpperSource(s UpperSource) { n.source = new(factorSource(s)) }

// upper returns the source of a node above the groups, whether it holds its tables or not.
func (n *Node) upper() UpperSource {
	if s, ok := n.factors().(UpperSource); ok {
		return s
	}
	return heldUpper{n.factors(), n.Loadings, n.Inputs}
}

type heldUpper struct {
	factorSource
	loadings *mat.Dense
	inputs   []string
}

func (h heldUpper) WithLoadings(from, to int, use func(*mat.Dense) error) error {
	return use(linalg.Rows(h.loadings, from, to))
}

func (h heldUpper) NumInputs() int       { return len(h.inputs) }
func (h heldUpper) Input(row int) string { return h.inputs[row] }

// keepsNodes reports whether the tables of the groups and middle nodes were kept.
func (m *Model) keepsNodes() (kept bool) {
	_ = m.Global.upper().WithLoadings(0, 0, func(none *mat.Dense) error { kept = none != nil; return nil }) // it reads nothing
	return kept
}

// WithFactors lends some rows of Global.Factors, whether the model holds them or not.
func (m *Model) WithFactors(from, to int, use func(*mat.Dense) error) (err error) {
	if rows := m.Times().Len; from < 0 || to < from || to > rows {
		return fmt.Errorf("rows %d to %d are not among the model's %d", from, to, rows)
	}
	if m.Segments == nil || m.Global.Factors != nil {
		return m.Global.factors().WithFactors(from, to, use)
	}
	joined, first := linalg.New(to-from, m.NumFactors()), 0
	floats.AddConst(math.NaN(), joined.RawMatrix().Data)
	for _, segment := range m.Segments {
		if start, end := max(from, first), min(to, first+segment.Times().Len); start < end {
			err = cmp.Or(err, segment.WithFactors(start-first, end-first, func(part *mat.Dense) error {
				for i := range end - start {
					copy(joined.RawRowView(start-from+i), part.RawRowView(i))
				}
				return nil
			}))
		}
		first += segment.Times().Len
	}
	if err != nil {
		return err
	}
	return use(joined)
}

// NumFactors returns the number of global factors, which under the segment scheme is the most that a segment has.
func (m *Model) NumFactors() int {
	count := len(m.Global.Eigenvalues)
	for _, segment := range m.Segments {
		count = max(count, segment.NumFactors())
	}
	return count
}
