package model

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/linalg"
)

// A recipe gives a node's specific factors. They are as large as all the rest of a
// model, so a fit keeps only what they are made of.
type recipe struct {
	stored *mat.Dense // if the model was opened

	scale    float64
	parent   factorsOf  // T x r
	loadings *mat.Dense // the parent's, in which the node has k rows
	first    int
}

// SetParent says that n's factors, times scale, are the parent's inputs from first on.
// The parent's Loadings, and its Factors or source, must be set, and are shared.
func (n *Node) SetParent(parent Node, first int, scale float64) {
	n.specific = &recipe{scale: scale, parent: parent.factors(), loadings: parent.Loadings, first: first}
}

// Specific returns, T x k, what the parent's factors leave of the node's. It
// returns nil for the root, and if Factors is nil. The matrix may be the model's own, or be
// computed from its factors and loadings on each call: do not change it.
func (n Node) Specific() *mat.Dense {
	switch d := n.specific; {
	case d == nil || n.Factors == nil:
		return nil
	case d.stored != nil:
		return d.stored
	default:
		return d.follow(n.Factors, d.parent.held, new([]float64))
	}
}

var spareTables = sync.Pool{New: func() any { return new([]float64) }}

// withSpecific lends use some rows of the specific factors, from sources too.
func (n *Node) withSpecific(from, to int, use func(*mat.Dense) error) error {
	if n.specific.stored != nil {
		return use(linalg.Rows(n.specific.stored, from, to))
	}
	memory := spareTables.Get().(*[]float64)
	defer spareTables.Put(memory)
	return n.factors().with(from, to, func(own *mat.Dense) error {
		return n.specific.parent.with(from, to, func(parent *mat.Dense) error { return use(n.specific.follow(own, parent, memory)) })
	})
}

// parentWidth counts the parent's factors, if they are needed.
func (d *recipe) parentWidth() int {
	if d.loadings == nil {
		return 0
	}
	return d.loadings.RawMatrix().Cols
}

// follow may use the given memory, and enlarge it.
func (d *recipe) follow(own, parent *mat.Dense, memory *[]float64) *mat.Dense {
	left := own.RawMatrix()
	size := left.Rows * left.Cols
	*memory = slices.Grow((*memory)[:0], size)[:size]
	if left.Stride != left.Cols {
		left = linalg.Join(left.Rows, own).RawMatrix()
	}
	left.Data = floats.ScaleTo(*memory, d.scale, left.Data[:size])
	specific := new(mat.Dense)
	specific.SetRawMatrix(left)
	for from, to := range shelf.Bands(left.Cols, d.parentWidth()) {
		minus := linalg.Transpose(linalg.Rows(d.loadings, d.first+from, d.first+to))
		floats.Scale(-1, minus.RawMatrix().Data)
		linalg.Data{Y: parent}.AddMul(linalg.Slice(specific, 0, left.Rows, from, to), minus)
	}
	return specific
}
