package model

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// A recipe gives a node's specific factors. They are as large as all the rest of a
// model, so a fit keeps only what they are made of.
type recipe struct {
	stored *mat.Dense // if the model was opened

	scale             float64
	factors, loadings *mat.Dense // the parent's: T x r, and k x r
}

// SetParent says that n's factors, times scale, are the parent's inputs from first on.
// The parent's Factors and Loadings must be set, and are shared.
func (n *Node) SetParent(parent Node, first int, scale float64) {
	_, r := parent.Loadings.Dims()
	n.specific = &recipe{scale: scale, factors: parent.Factors, loadings: linalg.Slice(parent.Loadings, first, first+len(n.Eigenvalues), 0, r)}
}

// Specific returns, T x k, what the parent's factors leave of the node's. It
// returns nil for the root, and if only the global tables were kept. The matrix may be the
// model's own, or be computed from its factors and loadings on each call: do not change it.
func (n Node) Specific() *mat.Dense { return n.specificIn(new([]float64)) }

// specificIn may use the given memory, and enlarge it.
func (n Node) specificIn(memory *[]float64) *mat.Dense {
	d := n.specific
	if d == nil {
		return nil
	} else if d.stored != nil {
		return d.stored
	}
	left := n.Factors.RawMatrix()
	size := left.Rows * left.Cols
	*memory = slices.Grow((*memory)[:0], size)[:size]
	if left.Stride != left.Cols {
		left = linalg.Join(left.Rows, n.Factors).RawMatrix()
	}
	left.Data = floats.ScaleTo(*memory, d.scale, left.Data[:size])
	specific, minus := new(mat.Dense), linalg.Transpose(d.loadings)
	specific.SetRawMatrix(left)
	floats.Scale(-1, minus.RawMatrix().Data)
	linalg.Data{Y: d.factors}.AddMul(specific, minus)
	return specific
}
