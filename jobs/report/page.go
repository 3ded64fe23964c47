package report

import (
	"bufio"
	"cmp"
	_ "embed" // for the style sheet
	"io"
	"strconv"
	"strings"

	g "maragu.dev/gomponents"
	. "maragu.dev/gomponents/html"
)

//go:embed style.css
var style string

// write puts the sections between what every report begins and ends with.
//
// Pages are not templates: those call methods by name, so the linker would have to keep
// every library's unused methods, and each rank would start milliseconds later.
func (p page) write(w io.Writer, sections ...g.Node) error {
	buffered := bufio.NewWriter(w)
	err := Doctype(HTML(Lang("en"),
		Head(
			Meta(Charset("utf-8")),
			Meta(g.Attr("http-equiv", "Content-Security-Policy"), Content("default-src 'none'; style-src 'unsafe-inline'; img-src data:")),
			Meta(Name("viewport"), Content("width=device-width, initial-scale=1")),
			Link(Rel("icon"), Href("data:,")),
			TitleEl(g.Text(p.Title+" · factortree")),
			StyleEl(g.Raw(style)),
		),
		Body(
			Header(P(Class("brand"), g.Text("factortree")), H1(g.Text(p.Title))),
			g.If(len(p.Findings) > 0, Section(Class("findings"), g.Map(p.Findings, func(finding string) g.Node { return P(g.Text(finding)) }))),
			g.If(len(p.Warnings) > 0, section("Warnings", Class("warnings"), Ul(g.Map(p.Warnings, warning)))),
			g.Group(sections),
			g.If(len(p.Ranks.Rows) > 0, section("Time and traffic", p.Ranks.html())),
			Footer(g.Textf("factortree %s. The model is Gao and Tsay’s distributed hierarchical factor model.", p.Version)),
		),
	)).Render(buffered)
	return cmp.Or(err, buffered.Flush())
}

// warning keeps each flag on one line.
func warning(text string) g.Node {
	return Li(g.Map(strings.Fields(text), func(word string) g.Node {
		if strings.HasPrefix(word, "--") {
			return g.Group{Code(g.Text(word)), space}
		}
		return g.Text(word + " ")
	}))
}

var space = g.Text(" ")

func section(title string, content ...g.Node) g.Node {
	return Section(H2(g.Text(title)), g.Group(content))
}

func hint(text string) g.Node { return P(Class("hint"), g.Text(text)) }

// leftOut says how many things a list lacks, if any.
func leftOut(count int, whereabouts string) g.Node {
	return g.If(count > 0, hint(strconv.Itoa(count)+" more "+whereabouts))
}

// titled is nil for no chart.
func titled(title string, chart g.Node) g.Node {
	return g.If(chart != nil, Div(H3(g.Text(title)), chart))
}

func cells(element func(...g.Node) g.Node, texts ...string) g.Node {
	return g.Map(texts, func(text string) g.Node { return element(g.Text(text)) })
}

func (t table) html() g.Node {
	return g.Group{
		Div(Class("scroll"), Table(Class("labels"+strconv.Itoa(t.Labels)),
			THead(Tr(cells(Th, t.Header...))),
			TBody(g.Map(t.Rows, func(row []string) g.Node { return Tr(cells(Td, row...)) })),
		)),
		leftOut(t.More, "rows are in the result’s files."),
	}
}
