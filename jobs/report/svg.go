package report

import (
	"fmt"
	"html"
	"math"
	"strconv"
	"strings"

	g "maragu.dev/gomponents"

	"github.com/factortree/factortree/jobs/internal/chart"
)

// A figure is an inline SVG with positions 0..n-1 along its x axis. A page may
// hold a thousand of them, so they take their looks from its style sheet.
type figure struct {
	strings.Builder
	width, height float64
	left, bottom  float64 // margins
	n             int
	low, high     float64
}

func newFigure(title string, width, height float64, n int, values ...[]float64) *figure {
	f := &figure{width: width, height: height, n: n}
	f.low, f.high = chart.Extent(values...)
	fmt.Fprintf(f, `<svg class="chart" viewBox="0 0 %g %g" role="img" aria-label="%s">`, width, height, html.EscapeString(title))
	return f
}

func (f *figure) x(i float64) float64 { return f.left + (f.width-f.left-4)*(i+0.5)/float64(f.n) }
func (f *figure) y(v float64) float64 { return 5 + (f.height-f.bottom-5)*(f.high-v)/(f.high-f.low) }

// axes draws a grid, and about so many of the positions' labels.
func (f *figure) axes(labels int, label func(i int) string) {
	f.left, f.bottom = 52, 20
	for _, tick := range chart.Ticks(f.low, f.high) {
		fmt.Fprintf(f, `<path class="grid" d="M%g %.1fH%g"/><text x="%g" y="%.1f" text-anchor="end">%s</text>`, f.left, f.y(tick), f.width, f.left-6, f.y(tick)+4, number(tick))
	}
	step := (f.n + labels - 1) / labels
	for i := step / 2; i < f.n-step/3; i += step {
		fmt.Fprintf(f, `<text x="%.1f" y="%g" text-anchor="middle">%s</text>`, f.x(float64(i)), f.height-4, html.EscapeString(short(label(i))))
	}
}

// line joins the points, and breaks at gaps.
func (f *figure) line(class string, t *trace) {
	path, pen, digits := []byte{}, byte('M'), 1
	if f.left == 0 { // a thumbnail
		digits = 0
	}
	for i, v := range t.values {
		if math.IsNaN(v) {
			pen = 'M'
			continue
		}
		path = append(strconv.AppendFloat(append(path, pen), f.x(float64(t.at[i])), 'f', digits, 64), ' ')
		path, pen = strconv.AppendFloat(path, f.y(v), 'f', digits, 64), 'L'
	}
	fmt.Fprintf(f, `<path class="line %s" d="%s"/>`, class, path)
}

func (f *figure) bar(class string, i int, from, to float64, tip string) {
	half := min(0.36*(f.x(1)-f.x(0)), 14)
	fmt.Fprintf(f, `<rect class="%s" x="%.1f" y="%.1f" width="%.1f" height="%.1f"><title>%s</title></rect>`,
		class, f.x(float64(i))-half, f.y(to), 2*half, max(f.y(from)-f.y(to), 0.5), html.EscapeString(tip))
}

func (f *figure) dot(class string, i int, v float64) {
	fmt.Fprintf(f, `<circle class="%s" cx="%.1f" cy="%.1f" r="3"/>`, class, f.x(float64(i)), f.y(v))
}

// rule draws a vertical line before position i.
func (f *figure) rule(i int) {
	fmt.Fprintf(f, `<path class="rule" d="M%.1f 0V%g"/>`, f.x(float64(i)-0.5), f.height-f.bottom)
}

// done returns the markup, in which every piece of text has been escaped.
func (f *figure) done() g.Node { return g.Raw(f.String() + "</svg>") }
