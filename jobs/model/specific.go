package model

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/linalg"
)

// A recipe gives a node's specific factors. They are as large as all the rest of a
// model, so a fit keeps only what they are made of.
type recipe struct {
	stored *mat.Dense // if the model was opened

	scale  float64
	parent *factorSource // an UpperSource, which a lazy model's groups share
	width  int32         // of the parent's tables
	first  int32         // of the node's k rows in the parent's loadings
}

// SetParent says that n's factors, times scale, are the parent's inputs from first on.
// The parent's Eigenvalues, and its tables or their source, must be set, and are shared.
func (n *Node) SetParent(parent Node, first int, scale float64) {
	if _, lazy := parent.factors().(UpperSource); !lazy {
		parent.SetUpperSource(parent.upper())
	}
	n.specific = &recipe{scale: scale, parent: parent.source, width: int32(len(parent.Eigenvalues)), first: int32(first)}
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
		specific, _ := d.follow(n.Factors, 0) // a node that holds its factors has a parent that does
		return specific
	}
}

// withSpecific lends use some rows of the specific factors, from sources too.
func (n *Node) withSpecific(from, to int, use func(*mat.Dense) error) error {
	if n.specific.stored != nil {
		return use(linalg.Rows(n.specific.stored, from, to))
	}
	return n.factors().WithFactors(from, to, func(own *mat.Dense) error {
		specific, err := n.specific.follow(own, from)
		if err != nil {
			return err
		}
		defer shelf.GiveBack(specific)
		return use(specific)
	})
}

// follow is given the node's factors from some row on. It returns a borrowed matrix.
func (d *recipe) follow(own *mat.Dense, firstRow int) (*mat.Dense, error) {
	rows, cols := own.Dims()
	if own.RawMatrix().Stride != cols {
		own = linalg.Join(rows, own)
	}
	specific := shelf.Borrow(rows, cols)
	floats.ScaleTo(specific.RawMatrix().Data, d.scale, own.RawMatrix().Data[:rows*cols])
	upper, first := (*d.parent).(UpperSource), int(d.first)
	return specific, upper.WithFactors(firstRow, firstRow+rows, func(parent *mat.Dense) (err error) {
		for from, to := range shelf.Bands(cols, int(d.width)) {
			err = cmp.Or(err, upper.WithLoadings(first+from, first+to, func(loadings *mat.Dense) error {
				subtractProduct(linalg.Slice(specific, 0, rows, from, to), parent, loadings)
				return nil
			}))
		}
		return err
	})
}

// subtractProduct takes factors·loadings' from sum.
func subtractProduct(sum, factors, loadings *mat.Dense) {
	k, r := loadings.Dims()
	minus := shelf.Borrow(r, k)
	defer shelf.GiveBack(minus)
	for i := range k {
		for j, loading := range loadings.RawRowView(i) {
			minus.Set(j, i, -loading)
		}
	}
	linalg.Data{Y: factors}.AddMul(sum, minus)
}
