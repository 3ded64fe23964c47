package fit

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
)

// joinSegments lets each segment's signs follow the previous one's, measures how
// far the loadings move, and joins the global factors.
func joinSegments(segments []*model.Model) *model.Model {
	joined, widest := &model.Model{Segments: segments}, 0
	for i, m := range segments {
		joined.Time, widest = append(joined.Time, m.Time...), max(widest, len(m.Global.Eigenvalues))
		if i == 0 {
			continue
		}
		previous := segments[i-1]
		for _, pair := range [][2]view{{viewOf(previous, false), viewOf(m, false)}, {viewOf(previous, true), viewOf(m, true)}} {
			for _, now := range pair[1].nodes {
				before, found := pair[0].byName[now.Name]
				if !found || now.loadings == nil {
					continue
				}
				distance := now.follow(m, before)
				if !pair[1].middle {
					joined.Stability = append(joined.Stability, model.Stability{Segment: i + 1, Group: now.Name, Distance: distance})
				}
			}
		}
	}
	joined.Global.Factors = linalg.New(len(joined.Time), widest)
	floats.AddConst(math.NaN(), joined.Global.Factors.RawMatrix().Data)
	row := 0
	for _, m := range segments {
		for i := range m.Time {
			copy(joined.Global.Factors.RawRowView(row), m.Global.Factors.RawRowView(i))
			row++
		}
	}
	return joined
}

// A view lists a model's middle nodes, or its root and groups, with named rows of loadings.
type view struct {
	middle bool
	nodes  []loaded
	byName map[string]loaded
}

type loaded struct {
	*model.Node
	rows     []string
	loadings *mat.Dense
}

func viewOf(m *model.Model, middle bool) view {
	v := view{middle: middle, byName: map[string]loaded{}}
	if middle {
		for i, n := range m.Middle {
			v.nodes = append(v.nodes, loaded{&m.Middle[i], n.Inputs, n.Loadings})
		}
	} else {
		names := make([]string, len(m.Series))
		for j, s := range m.Series {
			names[j] = s.Name
		}
		v.nodes = append(v.nodes, loaded{&m.Global, names, m.Loadings})
		for i, n := range m.Groups {
			v.nodes, names = append(v.nodes, loaded{&m.Groups[i], names[:n.Series], n.Loadings}), names[n.Series:]
		}
	}
	for _, n := range v.nodes {
		v.byName[n.Name] = n
	}
	return v
}

// follow negates the factors that point away from their predecessors, and returns
// the distance between the loadings on the rows that both have.
func (now loaded) follow(m *model.Model, before loaded) float64 {
	rowOf := make(map[string]int, len(before.rows))
	for i, name := range before.rows {
		rowOf[name] = i
	}
	var these, those []*mat.Dense
	_, k := now.loadings.Dims()
	_, earlier := before.loadings.Dims()
	for i, name := range now.rows {
		if at, shared := rowOf[name]; shared {
			these, those = append(these, linalg.Slice(now.loadings, i, i+1, 0, k)), append(those, linalg.Slice(before.loadings, at, at+1, 0, earlier))
		}
	}
	a, b := linalg.Stack(k, these...), linalg.Stack(earlier, those...)
	agreement := linalg.Data{Y: a}.TransMul(b)
	for f := range min(k, earlier) {
		if agreement.At(f, f) < 0 {
			negate(m, now.Node, f)
		}
	}
	return linalg.Distance(a, b)
}

// negate turns one factor round in every table that it appears in. The specific factors follow from those.
func negate(m *model.Model, n *model.Node, f int) {
	tables := []*mat.Dense{n.Factors, n.Loadings}
	if n == &m.Global {
		tables = append(tables, m.Loadings, m.Weights)
	} else {
		parent := &m.Global
		if at := slices.IndexFunc(m.Middle, func(p model.Node) bool { return p.Name == n.Parent }); at >= 0 {
			parent = &m.Middle[at]
		}
		floats.Scale(-1, parent.Loadings.RawRowView(slices.Index(parent.Inputs, n.Name+"/G"+strconv.Itoa(f+1))))
	}
	for _, t := range tables {
		for i := 0; t != nil && i < t.RawMatrix().Rows; i++ {
			t.Set(i, f, -t.At(i, f))
		}
	}
}
