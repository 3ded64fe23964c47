package chart

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"slices"

	"github.com/factortree/factortree/jobs/internal/units"
)

// The size of a sheet, and the edges of the plot on it. The legend is on the right.
const (
	width, height            = 460, 280
	left, right, top, bottom = 56, 340, 30, 240
)

// palette is Okabe and Ito's, which colour-blind readers can tell apart.
var palette = []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5a5a5a"}

// A sheet is an SVG file in the making, with its scales.
type sheet struct {
	bytes.Buffer
	categories int
	low, high  float64
}

func (s *sheet) x(category int) float64 {
	return left + (right-left)*(float64(category)+0.5)/float64(s.categories)
}

func (s *sheet) y(v float64) float64 { return top + (bottom-top)*(s.high-v)/(s.high-s.low) }

func (s *sheet) dot(x, y, radius float64) {
	fmt.Fprintf(s, `<circle cx="%.1f" cy="%.1f" r="%g"/>`, x, y, radius)
}

func (s *sheet) text(x, y float64, attributes, text string) {
	fmt.Fprintf(s, `<text x="%.1f" y="%.1f" %s>%s</text>`, x, y, attributes, html.EscapeString(text))
}

// draw makes room for the shown values, and calls marks in each series' colour.
func (c *Chart) draw(shown []float64, marks func(s *sheet, series int)) []byte {
	s := &sheet{categories: len(c.categories)}
	s.low, s.high = Extent(shown)
	fmt.Fprintf(s, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]dpt" height="%[2]dpt" viewBox="0 0 %[1]d %[2]d" font-family="Liberation Sans, Arial, sans-serif" font-size="10">`+
		`<rect width="%[1]d" height="%[2]d" fill="#fff"/>`, width, height)
	c.drawAxes(s)
	for series, name := range c.series {
		y := top + 4 + float64(series)*min(14, (height-top-8)/float64(len(c.series)))
		s.text(right+28, y+3, `font-size="9"`, name)
		dashes := []string{"none", "5 2", "1.5 2"}[series/len(palette)%3]
		fmt.Fprintf(s, "\n"+`<g fill="%[1]s" stroke="%[1]s" stroke-dasharray="%s"><path stroke-width="3" d="M%d %.1fh16"/>`, palette[series%len(palette)], dashes, right+8, y)
		marks(s, series)
		s.WriteString("</g>")
	}
	s.WriteString("</svg>\n")
	return s.Bytes()
}

func (c *Chart) drawAxes(s *sheet) {
	const centred, mostLabels = `text-anchor="middle"`, 12
	s.text(width/2, 16, centred+` font-size="12"`, c.Title)
	s.text((left+right)/2, height-8, centred, c.X)
	s.text(-(top+bottom)/2, 12, centred+` transform="rotate(-90)"`, c.Y)
	for _, tick := range Ticks(s.low, s.high) {
		fmt.Fprintf(s, `<path stroke="#e1e1e1" d="M%d %.1fH%d"/>`, left, s.y(tick), right)
		s.text(left-5, s.y(tick)+3, `text-anchor="end"`, units.Number(tick))
	}
	for i := 0; i < len(c.categories); i += (len(c.categories) + mostLabels - 1) / mostLabels {
		s.text(s.x(i), bottom+15, centred, c.categories[i])
	}
}

// Extent returns the ends of an axis that holds the values, NaN aside, with a margin. Zero may be the lower end.
func Extent(values ...[]float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, series := range values {
		for _, v := range series {
			if !math.IsNaN(v) {
				low, high = min(low, v), max(high, v)
			}
		}
	}
	if low > high {
		low, high = 0, 0
	}
	margin := max(0.05*(high-low), 1e-9*math.Abs(high), 1e-300)
	if low == high {
		margin = max(0.05*math.Abs(high), 1)
	}
	if low != 0 {
		low -= margin
	}
	return low, high + margin
}

// Ticks returns two to six round values from low to high.
func Ticks(low, high float64) (ticks []float64) {
	least := (high - low) / 5.5
	power, multiples := math.Pow(10, math.Floor(math.Log10(least))), []float64{1, 2, 5, 10}
	i, _ := slices.BinarySearch(multiples, least/power)
	step := multiples[min(i, 3)] * power
	for n := math.Ceil(low/step) + 0; n*step <= high && len(ticks) < 6; n++ { // adding 0 takes the sign off -0
		ticks = append(ticks, n*step)
	}
	return ticks
}
