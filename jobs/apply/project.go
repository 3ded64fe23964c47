package apply

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// newRows is the data, matched to a model.
type newRows struct {
	raw       *panel.Panel
	columns   [][]int // for each group, its series' indexes in raw, or -1
	absent    []string
	first     int  // the first row of raw that gets factors
	continues bool // raw begins right after the fitted rows, so their last values serve the transforms
}

func match(r recipe, data *panel.Panel) (*newRows, error) {
	var names []string
	lead, remembered := 0, false
	for _, g := range r.groups {
		for _, s := range g.series {
			names, lead, remembered = append(names, s.Name), max(lead, panel.Transform(s.Transform).Lead()), remembered || !math.IsNaN(s.Last[0])
		}
	}
	n := &newRows{raw: data.Raw(lead)}
	found := data.Find(names)
	for j, column := range found {
		if column < 0 {
			n.absent = append(n.absent, names[j])
		}
	}
	if len(n.absent) == len(names) {
		return nil, input.Errorf("%s has none of the model's series, which are %s; is it the right file?", data.Origin(0), input.List(names))
	}
	for _, g := range r.groups {
		n.columns, found = append(n.columns, found[:len(g.series)]), found[len(g.series):]
	}
	if n.first, n.continues = lead, remembered && n.raw.Follows(r.times); n.continues {
		n.first = n.raw.Len() - data.Len()
	}
	if n.first >= n.raw.Len() {
		return nil, input.Errorf("%s: the model's transforms need %d earlier row(s), and the data do not follow on from its last, %s; include the earlier rows",
			data.Origin(0), lead, r.times[len(r.times)-1])
	}
	return n, nil
}

func (n *newRows) home(group int) (home int, err error) {
	home = panel.Shared
	for _, column := range n.columns[group] {
		if column < 0 || n.raw.Home(column) == panel.Shared {
			continue
		}
		if home != panel.Shared && n.raw.Home(column) != home {
			return home, input.Errorf("the group of series %q lies in the private files of several ranks; keep each group at one site", n.raw.Name(column))
		}
		home = n.raw.Home(column)
	}
	return home, nil
}

// prepare returns a group's rows as the model sees them, with NaN for gaps and outliers.
func (n *newRows) prepare(g groupRecipe, columns []int) (*mat.Dense, error) {
	present := slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return column < 0 })
	block, err := n.raw.Load(present, 0, n.raw.Len())
	if err != nil {
		return nil, err
	}
	defer block.Release()
	nan := math.NaN()
	y, earlier := linalg.New(n.raw.Len()-n.first, len(columns)), slices.Repeat([][2]float64{{nan, nan}}, len(columns))
	for j := 0; n.continues && j < len(columns); j++ {
		earlier[j] = g.series[j].Last
	}
	for t := range n.raw.Len() {
		loaded := block.Y.RawRowView(t)
		for j, s := range g.series {
			x := nan
			if columns[j] >= 0 {
				x, loaded = loaded[0], loaded[1:]
			}
			if math.IsInf(x, 0) {
				return nil, n.raw.Infinite(columns[j], t)
			}
			v := panel.Transform(s.Transform).Apply(x, earlier[j][0], earlier[j][1])
			if earlier[j] = [2]float64{x, earlier[j][0]}; v < s.Low || v > s.High {
				v = nan
			}
			if t >= n.first {
				y.Set(t-n.first, j, (v-s.Mean)/s.Scale)
			}
		}
	}
	return y, nil
}

func (n *newRows) project(g groupRecipe, columns []int) (share, error) {
	y, err := n.prepare(g, columns)
	if err != nil {
		return share{}, err
	}
	basis := linalg.Orthonormalize(g.loadings, 1e-10)
	s := share{filled: fill(y, linalg.Transpose(basis.Q))}
	s.global = linalg.Mul(y, g.weights)
	if g.kept { // the loadings' columns are orthogonal, so regressing on them is a scaling
		scale := make([]float64, g.loadings.RawMatrix().Cols)
		for k := range scale {
			column := mat.Col(nil, k, g.loadings)
			scale[k] = 1 / floats.Dot(column, column)
		}
		s.groups = []Group{{g.name, linalg.Mul(y, linalg.Data{Y: g.loadings, Scale: scale}.Dense())}}
	}
	return s, nil
}

// fill replaces each row's gaps by the least-squares fit of its observed values on
// v (p x k, orthonormal), which is where EM converges to. A direction of which the
// observed series carry under 1% stays at its mean.
func fill(y, v *mat.Dense) (filled int) {
	_, k := v.Dims()
	var gaps, previous []int
	var inverse mat.Dense
	for t := range y.RawMatrix().Rows {
		row := y.RawRowView(t)
		gaps = gaps[:0]
		for j, value := range row {
			if math.IsNaN(value) {
				gaps, row[j] = append(gaps, j), 0
			}
		}
		if filled += len(gaps); len(gaps) == 0 || k == 0 {
			continue
		}
		if !slices.Equal(gaps, previous) {
			inverse, previous = observedInverse(v, gaps), slices.Clone(gaps)
		}
		var overlap, factors mat.VecDense
		overlap.MulVec(v.T(), mat.NewVecDense(len(row), row))
		factors.MulVec(&inverse, &overlap)
		for _, j := range gaps {
			row[j] = floats.Dot(v.RawRowView(j), factors.RawVector().Data)
		}
	}
	return filled
}

// observedInverse inverts v'v over the observed rows, leaving out its weak directions.
func observedInverse(v *mat.Dense, gaps []int) (inverse mat.Dense) {
	_, k := v.Dims()
	// The gaps' own part would do, but EigenSym goes wrong where some eigenvalues are below about 1e-120.
	observed := mat.NewSymDense(k, nil)
	for i := range k {
		observed.SetSym(i, i, 1)
	}
	for _, j := range gaps {
		observed.SymRankOne(observed, -1, v.RowView(j))
	}
	var eigen mat.EigenSym
	var directions mat.Dense
	inverse.ReuseAs(k, k)
	if !eigen.Factorize(observed, true) {
		return inverse
	}
	eigen.VectorsTo(&directions)
	for i, left := range eigen.Values(nil) {
		if left > 0.01 {
			inverse.RankOne(&inverse, 1/left, directions.ColView(i), directions.ColView(i))
		}
	}
	return inverse
}
