package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	g "maragu.dev/gomponents"
	. "maragu.dev/gomponents/html"
)

func (p *fitPage) html() g.Node {
	return g.Group{
		g.If(p.Note != "", hint(p.Note)),
		g.If(len(p.Factors) > 0, section("Global factors",
			hint("Each factor over time, beside the series that load most on it. Loadings are scaled to lie between −1 and 1, whatever a series’ units."),
			g.Map(p.Factors, factorView.html))),
		g.If(len(p.StabilityTable.Rows) > 0, section("Stability of the loadings",
			hint("The distance from the previous segment’s global loadings: 0 for the same span, 1 for nothing in common. A tall bar marks a break."),
			p.Stability, p.StabilityTable.html())),
		section("The tree",
			hint("Each group, with its number of factors, under the node that it sends them to."),
			Div(Class("long"), p.Tree.html())),
		g.If(p.Scree != nil, p.spectrum()),
		p.groups(),
		g.If(slices.ContainsFunc(p.Groups, func(v groupView) bool { return v.Chart != nil }), section("Group factors",
			hint("Up to three factors of each group over the whole sample, the first on top, each on its own scale."),
			Div(Class("thumbnails "+p.groupsClass()), g.Map(p.Groups, groupView.thumbnail)))),
	}
}

func (v factorView) html() g.Node {
	return Div(Class("factor"), titled(v.Name, v.Chart), Table(Class("leaders"), g.Map(v.Leaders, leader.row)))
}

func (l leader) row() g.Node {
	return Tr(
		Td(g.Text(l.Series), space, Small(g.Text(l.Group))),
		Td(Class("meter"), I(g.If(l.Loading < 0, Class("negative")), width(math.Abs(l.Loading)))),
		Td(g.Textf("%.2f", l.Loading)),
	)
}

func width(share float64) g.Node { return Style(fmt.Sprintf("width:%.1f%%", 100*share)) }

func (b branch) html() g.Node {
	leaf := func(l branch) g.Node {
		return g.Group{Span(Class("leaf"), g.Text(l.Name), space, B(g.Text(l.Counts))), space}
	}
	return Div(Class("node"), B(g.Text(b.Name)), space, Small(g.Text(b.Counts)),
		Div(Class("children"), g.Map(b.Inner, branch.html), g.Map(b.Leaves, leaf), g.If(b.More > 0, Small(g.Textf("and %d more", b.More)))))
}

func (p *fitPage) spectrum() g.Node {
	key := "Blue marks the chosen count."
	if p.Unconverged {
		key += " Hollow marks are not converged: the solver stopped once they could not change the count, and the eigenvalues shown are lower bounds."
	}
	return section("How many global factors", Class("whole"), hint(key),
		Div(Class("pair"), titled("Eigenvalues", p.Scree), titled("Ratio of the next eigenvalue to each", p.Ratios)))
}

// groupsClass lets a list of many groups scroll.
func (p *fitPage) groupsClass() string {
	if len(p.Groups) > 30 {
		return "long"
	}
	return ""
}

func (p *fitPage) groups() g.Node {
	key := func(class, meaning string) g.Node {
		return g.Group{Span(Class("key " + class)), space, g.Text(meaning)}
	}
	return section("Groups",
		P(Class("hint"), g.Text("The average series’ variance: "), key("global", "global, "), key("specific", "specific to the group, "), key("own", "its own. "),
			g.Text("A star marks a count at its upper bound.")),
		Div(Class(p.groupsClass()), Table(Class("labels1 groups"),
			THead(Tr(cells(Th, "Group", "Series", "Factors", "", "Global", "Specific", "Own"))),
			TBody(g.Map(p.Groups, groupView.row)),
		)),
		leftOut(p.MoreGroups, "groups are in variance.csv."))
}

func (v groupView) row() g.Node {
	factors := strconv.Itoa(v.Factors)
	if v.AtBound {
		factors = "*" + factors
	}
	return Tr(
		cells(Td, v.Name, strconv.Itoa(v.Series), factors),
		Td(Class("shares"), I(Class("global"), width(v.Global)), I(Class("specific"), width(v.Specific))),
		cells(Td, percent(v.Global), percent(v.Specific), percent(v.Idiosyncratic)),
	)
}

func (v groupView) thumbnail() g.Node {
	return g.If(v.Chart != nil, Figure(FigCaption(g.Text(v.Name)), v.Chart))
}
