package report

import (
	"fmt"

	g "maragu.dev/gomponents"
	. "maragu.dev/gomponents/html"
)

func (p *forecastPage) html() g.Node {
	return g.Group{
		g.If(len(p.Overall.Rows) > 0, section("Accuracy in the backtest",
			hint("Mean squared forecast errors, as geometric means over the targets and horizons; below 1 beats the benchmark. "+
				"sw uses ordinary principal components, and ar the target’s own past. Coverage should be near "+percent(p.Level)+"."),
			p.Overall.html())),
		g.Map(p.Targets, p.target),
		leftOut(p.More, "targets are in the result’s files."),
	}
}

func (p *forecastPage) target(t targetView) g.Node {
	folded := func(title string, content table) g.Node {
		return g.If(len(content.Rows) > 0, Details(g.If(len(p.Targets) <= 2, g.Attr("open")), Summary(g.Text(title)), content.html()))
	}
	return section(t.Name, Class("whole"),
		Div(Class("pair"),
			titled("Recent values, and the forecasts of "+t.Model, t.Future),
			titled(fmt.Sprintf("Outcomes (grey) and %s, %d ahead (blue)", t.Model, t.Horizon), t.Backtest)),
		folded("Every model’s forecasts", t.Forecasts),
		folded("Accuracy by horizon, with Diebold-Mariano p-values", t.Accuracy))
}
