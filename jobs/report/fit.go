package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	g "maragu.dev/gomponents"

	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/jobs/internal/units"
	"github.com/factortree/factortree/jobs/model"
)

const (
	mostFactors = 10
	mostLeaders = 8
	mostGroups  = 1500
	mostLeaves  = 400     // in the tree
	groupPoints = 280_000 // in all the groups' thumbnails together

	thumbnailLines = 3
)

type fitPage struct {
	page
	Note           string // which segment the details are of
	Factors        []factorView
	Tree           branch
	Scree, Ratios  g.Node
	Unconverged    bool
	Groups         []groupView
	MoreGroups     int
	Stability      g.Node
	StabilityTable table
}

type factorView struct {
	Name    string
	Chart   g.Node
	Leaders []leader
}

type leader struct {
	Series, Group string
	Loading       float64
}

type groupView struct {
	Name            string
	Series, Factors int
	AtBound         bool
	model.Shares
	Chart g.Node
}

type branch struct {
	Name, Counts string
	Inner        []branch
	Leaves       []branch
	More         int
}

// Fit writes the report of a fitted model.
func Fit(w io.Writer, m *model.Model) error {
	view, detail := fitPage{page: newPage("Factor model", m.Warnings, m.Run)}, m
	if m.Segments != nil {
		detail = m.Segments[len(m.Segments)-1]
		view.Note = fmt.Sprintf("Each of the %d segments is a model of its own. The loadings, counts and shares below are those of the last, from %s.", len(m.Segments), detail.Times().At(0))
		view.addStability(m)
	}
	view.Findings = Findings(m)
	tops, err := leaders(detail)
	if err != nil {
		return err
	}
	factors, err := firstFactors(m.WithFactors, m.Times().Len, m.NumFactors(), mostFactors, 1600)
	if err != nil {
		return err
	}
	for j, factor := range factors {
		f := newFigure(fmt.Sprint("Global factor ", j+1), 620, 190, factor.length, factor.values)
		f.axes(5, m.Times().At)
		f.line(fmt.Sprint("c", j%5), factor)
		for i, first := 0, 0; i < len(m.Segments)-1 && len(m.Segments) <= 100; i++ {
			first += m.Segments[i].Times().Len
			f.rule(first)
		}
		view.Factors = append(view.Factors, factorView{fmt.Sprint("F", j+1), f.done(), tops[j]})
	}
	view.Tree = tree(detail)
	view.addSpectrum(detail.Global)
	if err := view.addGroups(detail); err != nil {
		return err
	}
	return view.write(w, view.html())
}

// Findings says in a few plain sentences what a model found.
func Findings(m *model.Model) []string {
	if m.Segments == nil {
		return findings(m)
	}
	var counts []string
	for _, s := range m.Segments[:min(len(m.Segments), 40)] {
		counts = append(counts, strconv.Itoa(len(s.Global.Eigenvalues)))
	}
	times := m.Times()
	all := []string{fmt.Sprintf("%s from %s to %s were fitted as %s, with these numbers of global factors: %s.",
		units.Count(times.Len, "row"), times.At(0), times.At(times.Len-1), units.Count(len(m.Segments), "segment"), strings.Join(counts, ", "))}
	if global := slices.DeleteFunc(slices.Clone(m.Stability), func(s model.Stability) bool { return s.Group != "" }); len(global) > 0 {
		largest := slices.MaxFunc(global, func(a, b model.Stability) int { return cmp.Compare(a.Distance, b.Distance) })
		all = append(all, fmt.Sprintf("The global loadings move most at segment %d, from %s: by %.2f on a scale from 0 to 1.", largest.Segment, m.Segments[largest.Segment-1].Times().At(0), largest.Distance))
	}
	return all
}

func findings(m *model.Model) []string {
	r, groupFactors := len(m.Global.Eigenvalues), 0
	for _, group := range m.Groups {
		groupFactors += len(group.Eigenvalues)
	}
	overall, times := m.Shares(), m.Times()
	all := []string{
		fmt.Sprintf("%s in %s, over %s from %s to %s, have %s and %s.", units.Count(m.Global.Series, "series"), units.Count(len(m.Groups), "group"),
			units.Count(times.Len, "row"), times.At(0), times.At(times.Len-1), units.Count(groupFactors, "group factor"), units.Count(r, "global factor")),
		fmt.Sprintf("Of the average series' variance, %s is global, %s is specific to its group and %s is its own.", percent(overall.Global), percent(overall.Specific), percent(overall.Idiosyncratic)),
	}
	if r > 0 && len(m.Groups) > 1 {
		byGlobal := func(a, b model.Node) int { return cmp.Compare(a.Shares.Global, b.Shares.Global) }
		most, least := viewOf(slices.MaxFunc(m.Groups, byGlobal)), viewOf(slices.MinFunc(m.Groups, byGlobal))
		all = append(all, fmt.Sprintf("The global share is highest in %s (%s) and lowest in %s (%s).", most.Name, percent(most.Global), least.Name, percent(least.Global)))
	}
	if m.Filled > 0 || len(m.Dropped) > 0 {
		all = append(all, fmt.Sprintf("Filled: %s (%.2g%% of the values; %s among them). Dropped: %s.", units.Count(m.Filled, "gap"),
			100*float64(m.Filled)/float64(m.Global.Series)/float64(times.Len), units.Count(m.Outliers, "outlier"), units.Count(len(m.Dropped), "series")))
	}
	return all
}

func viewOf(group model.Node) groupView {
	return groupView{Name: short(group.Name), Series: group.Series, Factors: len(group.Eigenvalues), AtBound: group.AtBound, Shares: group.Shares}
}

// leaders returns, for each global factor shown, the series that it explains best. Their loadings
// are scaled to correlations, so that series in large units do not crowd out the rest.
func leaders(m *model.Model) (tops [mostFactors][]leader, err error) {
	r := len(m.Global.Eigenvalues)
	parts := make([]float64, r)
	lengths, err := factorLengths(m)
	consider := func(rows model.Rows) error {
		loadings := rows.Loadings()
		for i := range rows.Variance.RawMatrix().Rows {
			length := floats.Norm(floats.MulTo(parts, loadings.RawRowView(i), lengths), 2)
			for j, top := range tops[:min(r, mostFactors)] {
				scaled := parts[j] / length * math.Sqrt(rows.Variance.At(i, 0))
				if at, _ := slices.BinarySearchFunc(top, scaled, func(l leader, v float64) int { return cmp.Compare(math.Abs(v), math.Abs(l.Loading)) }); at < mostLeaders && !math.IsNaN(scaled) {
					s := rows.Series(i)
					top = slices.Insert(top, at, leader{short(s.Name), short(s.Group), scaled})
					tops[j] = top[:min(len(top), mostLeaders)]
				}
			}
		}
		return nil
	}
	for _, source := range m.Sources() {
		err = cmp.Or(err, source.WithRows(consider))
	}
	return tops, err
}

func factorLengths(m *model.Model) (lengths []float64, err error) {
	lengths = make([]float64, m.NumFactors())
	for from, to := range shelf.Bands(m.Times().Len, len(lengths)) {
		err = cmp.Or(err, m.WithFactors(from, to, func(band *mat.Dense) error {
			for i := range to - from {
				for j, v := range band.RawRowView(i) {
					lengths[j] += v * v
				}
			}
			return nil
		}))
	}
	for j, squares := range lengths {
		lengths[j] = math.Sqrt(squares)
	}
	return lengths, err
}

func tree(m *model.Model) branch {
	inner, leaves, room := byParent(m.Middle), byParent(m.Groups), mostLeaves
	var grow func(n *model.Node) branch
	grow = func(n *model.Node) branch {
		b := branch{Name: short(cmp.Or(n.Name, "Global")), Counts: units.Count(len(n.Eigenvalues), "factor") + " from " + units.Count(n.Series, "series")}
		for _, child := range inner[n.Name] {
			if room--; room < -mostLeaves {
				b.More++
				continue
			}
			b.Inner = append(b.Inner, grow(child))
		}
		for _, child := range leaves[n.Name] {
			if room--; room < 0 {
				b.More++
				continue
			}
			b.Leaves = append(b.Leaves, branch{Name: short(child.Name), Counts: strconv.Itoa(len(child.Eigenvalues))})
		}
		return b
	}
	return grow(&m.Global)
}

func byParent(nodes []model.Node) map[string][]*model.Node {
	children := map[string][]*model.Node{}
	for i := range nodes {
		children[nodes[i].Parent] = append(children[nodes[i].Parent], &nodes[i])
	}
	return children
}

func (p *fitPage) addSpectrum(root model.Node) {
	values, k := slices.Concat(root.Eigenvalues, root.Next), len(root.Eigenvalues)
	if len(values) == 0 {
		return
	}
	ordinal := func(i int) string { return strconv.Itoa(i + 1) }
	f := newFigure("Eigenvalues", 460, 200, len(values), values, []float64{0})
	f.axes(16, ordinal)
	for i, v := range values {
		class := "kept"
		if i >= k+root.Converged {
			class, p.Unconverged = "bound", true
		} else if i >= k {
			class = "discarded"
		}
		f.bar(class, i, 0, v, number(v))
	}
	f.rule(k)
	p.Scree = f.done()
	if len(values) < 2 {
		return
	}
	ratios := floats.DivTo(make([]float64, len(values)-1), values[1:], values[:len(values)-1])
	f = newFigure("Ratios of eigenvalues", 460, 200, len(ratios), ratios, []float64{1})
	f.axes(16, ordinal)
	f.line("faint", traceOf(ratios, len(ratios)))
	for i, v := range ratios {
		if class := map[bool]string{true: "kept", false: "discarded"}[i+1 == k]; i+1 >= k+root.Converged && i+1 != k && !math.IsNaN(v) {
			f.dot("bound", i, v)
		} else if !math.IsNaN(v) {
			f.dot(class, i, v)
		}
	}
	p.Ratios = f.done()
}

func (p *fitPage) addGroups(m *model.Model) error {
	p.Groups = make([]groupView, min(len(m.Groups), mostGroups))
	p.MoreGroups = len(m.Groups) - len(p.Groups)
	for i, source := range m.Sources()[:len(p.Groups)] {
		p.Groups[i] = viewOf(m.Groups[i])
		first, err := firstFactors(source.WithFactors, m.Times().Len, p.Groups[i].Factors, thumbnailLines, min(groupPoints/len(p.Groups)/thumbnailLines, 480))
		if err != nil {
			return err
		}
		if len(first) > 0 {
			p.Groups[i].Chart = thumbnail(p.Groups[i].Name, first)
		}
	}
	return nil
}

// firstFactors traces the first few of a node's k factors, if they were kept.
func firstFactors(withFactors func(from, to int, use func(*mat.Dense) error) error, rows, k, few, points int) (first []*trace, err error) {
	for from, to := range shelf.Bands(rows, k) {
		err = cmp.Or(err, withFactors(from, to, func(band *mat.Dense) error {
			for j := 0; band != nil && j < min(k, few); j++ {
				if j == len(first) {
					first = append(first, newTrace(rows, points))
				}
				first[j].addColumn(band, j)
			}
			return nil
		}))
	}
	return first, err
}

// thumbnail draws factors one above the other.
func thumbnail(group string, factors []*trace) g.Node {
	f := newFigure("Factors of "+group, 900, 260, factors[0].length, []float64{0, thumbnailLines})
	for j, t := range factors {
		floats.AddConst(-floats.Min(t.values), t.values)
		floats.Scale(0.95/max(floats.Max(t.values), 1e-300), t.values)
		floats.AddConst(float64(thumbnailLines-1-j), t.values)
		f.line(fmt.Sprint("c", j), t)
	}
	return f.done()
}

func (p *fitPage) addStability(m *model.Model) {
	global, worst := make([]float64, len(m.Segments)), make([]model.Stability, len(m.Segments))
	for _, s := range m.Stability {
		if s.Group == "" {
			global[s.Segment-1] = s.Distance
		} else if s.Distance >= worst[s.Segment-1].Distance {
			worst[s.Segment-1] = s
		}
	}
	p.StabilityTable = table{Header: []string{"Segment", "From", "Least stable group", "Its distance", "Global factors", "Global distance"}, Labels: 3}
	f := newFigure("Stability of the global loadings", 940, 170, len(m.Segments), []float64{0, 1})
	f.axes(8, func(i int) string { return m.Segments[i].Times().At(0) })
	for i := 1; i < min(len(m.Segments), 2000); i++ {
		f.bar("kept", i, 0, global[i], number(global[i]))
		p.StabilityTable.add(200, strconv.Itoa(i+1), m.Segments[i].Times().At(0), short(worst[i].Group), fmt.Sprintf("%.3f", worst[i].Distance),
			strconv.Itoa(len(m.Segments[i].Global.Eigenvalues)), fmt.Sprintf("%.3f", global[i]))
	}
	p.Stability = f.done()
}
