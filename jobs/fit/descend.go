package fit

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
)

// A descent relates a node's k factors to the r global ones.
type descent struct {
	loadings, weights *mat.Dense // k x r; nil at the root
	diagonal          []float64  // in place of the loadings, below a root that passes the node's factors through
	toWeights         []float64  // the root's, which its children get in place of weights, since its table may be large
	lengths           []float64  // of the global factors

	// The average scheme's loadings do not give the variance shares.
	crossed *mat.Dense // of a group: its factors' inner products with the global ones, k x r
}

// counts returns k and r.
func (d descent) counts() (own, global int) {
	if d.diagonal != nil {
		return len(d.diagonal), len(d.diagonal)
	}
	return d.loadings.Dims()
}

// descend multiplies loadings and weights down from the root. It returns the descents of this rank's groups, by node.
func (j *job) descend(ctx context.Context) ([]shelf.Item[*descent], error) {
	global, err := j.shareGlobal(ctx)
	if err != nil {
		return nil, err
	}
	descents, room := make([]shelf.Item[*descent], len(j.plan.nodes)), j.newBriefShelf()
	return descents, collective.SpreadEach(ctx, j.comm, j.plan.tree(), nil, func(turn int, d *descent, _ int) (func(int) (*descent, error), error) {
		index := j.plan.inTurn(turn)
		if j.plan.nodes[index].isGroup() {
			const ownBytes = 400
			k, r := d.counts()
			descents[index] = shelf.Put(room, d, ownBytes+16*k*r)
			return nil, nil
		}
		s, err := j.solutionOf(index)
		if err != nil {
			return nil, err
		}
		if d == nil {
			d = &descent{toWeights: s.toWeights, lengths: j.factorLengths(j.plan.nodes[index], s)}
		}
		return func(child int) (*descent, error) { return j.toChild(index, s, *d, child, global) }, nil
	})
}

// toChild returns the descent of one of a node's children, given the node's solution and descent.
func (j *job) toChild(index int, s *solution, d descent, child int, global shelf.Matrix) (onward *descent, err error) {
	defer j.clock.Time("tree")()
	n, from, to := j.plan.nodes[index], s.childStarts[child], s.childStarts[child+1]
	onward = &d
	switch {
	case s.diagonal != nil && from < to:
		onward.diagonal = s.diagonal
	case s.diagonal != nil:
		onward.loadings = linalg.New(0, len(s.diagonal))
	case n.parent < 0:
		onward.loadings, err = j.loadings[index].GetRows(from, to)
	default:
		err = j.loadings[index].WithRows(from, to, func(own *mat.Dense) error {
			c := s.toGlobal(d)
			onward = &descent{loadings: c.loadingsOf(own), weights: c.weightsOf(own), lengths: d.lengths}
			return nil
		})
	}
	if c := n.children[child]; err == nil && j.options.Horizontal == average && j.plan.nodes[c].isGroup() {
		onward.crossed, err = j.innerProducts(c, global)
	}
	return onward, err
}

// shareGlobal returns the global factors under the average scheme, on the ranks that hold those of a group.
func (j *job) shareGlobal(ctx context.Context) (global shelf.Matrix, err error) {
	holds := make([]bool, j.comm.Size())
	for index, n := range j.plan.nodes {
		if n.isGroup() && j.options.Horizontal == average {
			holds[j.plan.holder(index)] = true
		}
	}
	if self := j.comm.Rank(); self != 0 && holds[self] {
		return j.receiveTable(ctx, 0, nil, j.shelf)
	}
	global = j.delivered[len(j.plan.nodes)-1].factors
	for rank := 1; j.comm.Rank() == 0 && rank < len(holds) && err == nil; rank++ {
		if holds[rank] {
			err = j.sendTable(ctx, rank, global)
		}
	}
	return global, err
}

// innerProducts returns those of a delivered node's factors with the global ones.
func (j *job) innerProducts(index int, global shelf.Matrix) (*mat.Dense, error) {
	own := j.delivered[index].factors
	sums := linalg.New(own.Cols, global.Cols)
	for _, r := range j.allRangesOf(index) {
		from, to := j.plan.withinNode(r)
		err := own.WithRows(from, to, func(band *mat.Dense) error {
			return global.WithRows(from, to, func(globalBand *mat.Dense) error {
				floats.Add(sums.RawMatrix().Data, linalg.Data{Y: band}.TransMul(globalBand).RawMatrix().Data)
				return nil
			})
		})
		if err != nil {
			return nil, err
		}
	}
	return sums, nil
}

// A conversion turns rows of a node's own loadings into its inputs' loadings and weights on the global factors.
type conversion struct {
	descent
	toOwnWeights []float64 // as toWeights in solution
	sent         float64
}

func (s *solution) toGlobal(d descent) conversion {
	d.lengths, d.crossed = nil, nil
	return conversion{d, s.toWeights, s.sent}
}

func (c conversion) loadingsOf(own *mat.Dense) *mat.Dense {
	loadings := c.times(linalg.Data{Y: own}, c.loadings)
	floats.Scale(1/c.sent, loadings.RawMatrix().Data)
	return loadings
}

func (c conversion) weightsOf(own *mat.Dense) *mat.Dense {
	weights := c.times(linalg.Data{Y: own, Scale: c.toOwnWeights}, cmp.Or(c.weights, c.loadings))
	floats.Scale(c.sent, weights.RawMatrix().Data)
	return scaleInPlace(weights, c.toWeights)
}

// times multiplies own by one of the descent's tables, or by the diagonal that stands for both. The product is borrowed.
func (d descent) times(own linalg.Data, table *mat.Dense) *mat.Dense {
	_, global := d.counts()
	product := shelf.Borrow(own.Y.RawMatrix().Rows, global)
	if d.diagonal == nil {
		clear(product.RawMatrix().Data)
		own.AddMul(product, table)
		return product
	}
	scale := slices.Clone(d.diagonal)
	if own.Scale != nil {
		floats.Mul(scale, own.Scale)
	}
	for i := range product.RawMatrix().Rows {
		floats.MulTo(product.RawRowView(i), own.Y.RawRowView(i), scale)
	}
	return product
}

func (j *job) factorLengths(n *node, s *solution) []float64 {
	if j.options.Normalize == factor.UnitLoadings {
		return lengths(s.summary.Eigenvalues, n.rows())
	}
	return lengths(slices.Repeat([]float64{1}, len(s.summary.Eigenvalues)), n.rows())
}

// scaledColumns returns m with its columns times scale. Either may be nil.
func scaledColumns(m *mat.Dense, scale []float64) *mat.Dense {
	if m == nil || scale == nil {
		return m
	}
	return linalg.Data{Y: m, Scale: scale}.Dense()
}

// scaleInPlace is scaledColumns without the copy.
func scaleInPlace(m *mat.Dense, scale []float64) *mat.Dense {
	for i := 0; scale != nil && i < m.RawMatrix().Rows; i++ {
		floats.Mul(m.RawRowView(i), scale)
	}
	return m
}

// unitColumns divides m's columns by their lengths.
func unitColumns(m *mat.Dense, lengths []float64) linalg.Data {
	inverse := make([]float64, len(lengths))
	for i, length := range lengths {
		inverse[i] = 1 / length
	}
	return linalg.Data{Y: m, Scale: inverse}
}
