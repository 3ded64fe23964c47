package model

import (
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
		return d.follow(n.Factors, d.parent.held)
	}
}

// withSpecific lends use some rows of the specific factors, from sources too.
func (n *Node) withSpecific(from, to int, use func(*mat.Dense) error) error {
	if n.specific.stored != nil {
		return use(linalg.Rows(n.specific.stored, from, to))
	}
	return n.factors().with(from, to, func(own *mat.Dense) error {
		return n.specific.parent.with(from, to, func(parent *mat.Dense) error {
			specific := n.specific.follow(own, parent)
			defer shelf.GiveBack(specific)
			return use(specific)
		})
	})
}

// parentWidth counts the parent's factors, if they are needed.
func (d *recipe) parentWidth() int {
	if d.loadings == nil {
		return 0
	}
	return d.loadings.RawMatrix().Cols
}

// follow returns a borrowed matrix.
func (d *recipe) follow(own, parent *mat.Dense) *mat.Dense {
	rows, cols := own.Dims()
	if own.RawMatrix().Stride != cols {
		own = linalg.Join(rows, own)
	}
	specific := shelf.Borrow(rows, cols)
	floats.ScaleTo(specific.RawMatrix().Data, d.scale, own.RawMatrix().Data[:rows*cols])
	for from, to := range shelf.Bands(cols, d.parentWidth()) {
		minus := shelf.Borrow(d.parentWidth(), to-from)
		for k := from; k < to; k++ {
			for j, loading := range d.loadings.RawRowView(d.first + k) {
				minus.Set(j, k-from, -loading)
			}
		}
		linalg.Data{Y: parent}.AddMul(linalg.Slice(specific, 0, rows, from, to), minus)
		shelf.GiveBack(minus)
	}
	return specific
}
