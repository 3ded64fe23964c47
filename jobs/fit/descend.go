package fit

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/jobs/model"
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
	global  *mat.Dense // above the groups: the global factors, T x r
	crossed *mat.Dense // of a group: its factors' inner products with those, k x r
}

// counts returns k and r.
func (d descent) counts() (own, global int) {
	if d.diagonal != nil {
		return len(d.diagonal), len(d.diagonal)
	}
	return d.loadings.Dims()
}

// toChild returns the part that belongs to a child of the node with solution s.
func (d descent) toChild(s *solution, child int) *descent {
	from, to := s.childStarts[child], s.childStarts[child+1]
	if d.diagonal != nil && from == to {
		d.loadings, d.diagonal = linalg.New(0, len(d.diagonal)), nil
		return &d
	}
	d.loadings, d.weights = linalg.Rows(d.loadings, from, to), linalg.Rows(d.weights, from, to)
	return &d
}

// descend multiplies loadings and weights down from the root. It returns the descents of this rank's groups, by node.
func (j *job) descend(ctx context.Context) ([]*descent, error) {
	descents := make([]*descent, len(j.plan.nodes))
	return descents, collective.Spread(ctx, j.comm, j.plan.tree(), nil, func(turn int, d *descent) ([]*descent, error) {
		index := j.plan.inTurn(turn)
		n := j.plan.nodes[index]
		if n.isGroup() {
			descents[index] = d
			return nil, nil
		}
		defer j.clock.Time("tree")()
		s, err := j.solutionOf(index)
		if err != nil {
			return nil, err
		}
		if n.parent < 0 {
			d = &descent{loadings: s.loadings, diagonal: s.diagonal, toWeights: s.toWeights}
			if d.lengths = j.factorLengths(n, s); j.options.Horizontal == average {
				d.global = s.factors
			}
		} else {
			c := s.toGlobal(*d)
			d = &descent{loadings: c.loadingsOf(s.loadings), weights: c.weightsOf(s.loadings), lengths: d.lengths, global: d.global}
		}
		onward := make([]*descent, len(n.children))
		for i, c := range n.children {
			if onward[i] = d.toChild(s, i); d.global != nil && j.plan.nodes[c].isGroup() {
				onward[i].global = nil
				if onward[i].crossed, err = j.innerProducts(c, d.global); err != nil {
					return nil, err
				}
			}
		}
		return onward, nil
	})
}

// innerProducts returns those of a delivered node's factors with the global ones.
func (j *job) innerProducts(index int, global *mat.Dense) (*mat.Dense, error) {
	own := j.delivered[index].factors
	sums := linalg.New(own.Cols, global.RawMatrix().Cols)
	for segment := range j.plan.nodes[index].owners {
		from, to := j.plan.within(block{index, segment})
		err := own.WithRows(from, to, func(band *mat.Dense) error {
			floats.Add(sums.RawMatrix().Data, linalg.Data{Y: band}.TransMul(linalg.Rows(global, from, to)).RawMatrix().Data)
			return nil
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

// report returns a node's parcel. For a group, it prepares the descent's last step.
func (j *job) report(index int, d *descent) (parcel, error) {
	defer j.clock.Time("tree")()
	s, err := j.solutionOf(index)
	if err != nil {
		return parcel{}, err
	}
	if j.lastTree {
		delete(j.solved, index)
		j.parked[index] = parked{}
	}
	n, report := j.plan.nodes[index], &nodeReport{s.summary, s.sent, s.remarks}
	if n.parent < 0 {
		report.summary.Factors = s.factors
	}
	if !n.isGroup() {
		if !j.options.KeepGlobal {
			if report.summary.Loadings = s.loadings; s.diagonal != nil {
				report.summary.Loadings = diagonalMatrix(s.diagonal)
			}
		}
		return parcel{report: report}, nil
	}
	rows := &groupRows{preparation: preparation{keep: s.keep, fences: s.fences, means: s.means, spreads: s.spreads},
		group: n.name, labels: s.labels, loadings: s.loadings, toGlobal: s.toGlobal(*d), globalOnly: j.options.KeepGlobal}
	rows.variance = j.varianceShares(n, s, *d)
	report.summary.Series, report.summary.Shares = len(s.keep), model.Rows{Variance: rows.variance}.Shares()
	rows.last, err = j.last[index].Get()
	return parcel{report: report, rows: rows}, err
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

// varianceShares splits each series' sum of squares into global, specific and idiosyncratic parts.
func (j *job) varianceShares(n *node, s *solution, d descent) *mat.Dense {
	own, toGlobal := j.factorLengths(n, s), s.toGlobal(d)
	onOwn := linalg.Data{Y: s.loadings, Scale: own}
	if s.explained != nil {
		onOwn = linalg.Data{Y: s.explained}
	}
	var regression *mat.Dense // of the node's factors on the global ones, all at length 1
	if d.crossed != nil {
		regression = unitColumns(d.crossed, d.lengths).Dense()
		for i, length := range own {
			floats.Scale(1/length, regression.RawRowView(i))
		}
	}
	shares := linalg.New(len(s.keep), 3)
	for from, to := range shelf.Bands(len(s.keep), len(d.lengths)) {
		var onGlobal linalg.Data
		if regression != nil {
			onGlobal.Y = linalg.Data{Y: linalg.Rows(onOwn.Y, from, to), Scale: onOwn.Scale}.Mul(regression)
		} else {
			onGlobal.Y, onGlobal.Scale = toGlobal.loadingsOf(linalg.Rows(s.loadings, from, to)), d.lengths
		}
		for i := from; i < to; i++ {
			common := min(rowSquares(onOwn, i)/s.squares[i], 1)
			global := min(rowSquares(onGlobal, i-from)/s.squares[i], common)
			copy(shares.RawRowView(i), []float64{global, common - global, 1 - common})
		}
		if regression == nil {
			shelf.GiveBack(onGlobal.Y)
		}
	}
	return shares
}

// rowSquares returns the sum of the squares in a row of a matrix that has no shift.
func rowSquares(d linalg.Data, row int) (sum float64) {
	for j, v := range d.Y.RawRowView(row) {
		if d.Scale != nil {
			v *= d.Scale[j]
		}
		sum += v * v
	}
	return sum
}
