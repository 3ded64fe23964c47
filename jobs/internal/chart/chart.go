// Package chart draws the studies' plots as SVG.
package chart

import (
	"bytes"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// palette is Okabe and Ito's, which colour-blind readers can tell apart.
var palette = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, {90, 90, 90, 255}}

// A Chart has categories along its x axis, and a sample for each of some series in each category.
type Chart struct {
	Title, X, Y string

	categories, series []string
	samples            map[[2]int][]float64
}

// Add adds a sample. Categories and series keep the order in which they first come.
func (c *Chart) Add(series, category string, sample ...float64) {
	place := func(names *[]string, name string) int {
		if !slices.Contains(*names, name) {
			*names = append(*names, name)
		}
		return slices.Index(*names, name)
	}
	if c.samples == nil {
		c.samples = map[[2]int][]float64{}
	}
	key := [2]int{place(&c.series, series), place(&c.categories, category)}
	c.samples[key] = append(c.samples[key], slices.DeleteFunc(slices.Clone(sample), func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })...)
}

// Lines draws each series through the first values of its samples.
func (c *Chart) Lines() ([]byte, error) {
	return c.draw(func(p *plot.Plot, series int, ink color.RGBA) (plot.Thumbnailer, error) {
		var points plotter.XYs
		for category := range c.categories {
			if sample := c.samples[[2]int{series, category}]; len(sample) > 0 {
				points = append(points, plotter.XY{X: float64(category), Y: sample[0]})
			}
		}
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return nil, err
		}
		line.Color, line.Width, line.Dashes = ink, 1.5, plotutil.Dashes(series/len(palette))
		marks.Color, marks.Shape = ink, draw.CircleGlyph{}
		p.Add(line, marks)
		p.Y.Min = min(p.Y.Min, 0)
		return line, nil
	})
}

// Boxes draws a box plot of every sample.
func (c *Chart) Boxes() ([]byte, error) {
	width := min(260/vg.Length(len(c.categories)*len(c.series)), 22)
	return c.draw(func(p *plot.Plot, series int, ink color.RGBA) (plot.Thumbnailer, error) {
		for category := range c.categories {
			sample := c.samples[[2]int{series, category}]
			if len(sample) == 0 {
				continue
			}
			box, err := plotter.NewBoxPlot(0.8*width, float64(category), plotter.Values(sample))
			if err != nil {
				return nil, err
			}
			box.Offset, box.FillColor = width*(vg.Length(series)-vg.Length(len(c.series)-1)/2), color.NRGBA{ink.R, ink.G, ink.B, 110}
			box.BoxStyle.Color, box.MedianStyle.Color, box.WhiskerStyle.Color, box.GlyphStyle.Color, box.GlyphStyle.Radius = ink, ink, ink, ink, 1
			p.Add(box)
		}
		return &plotter.Line{LineStyle: draw.LineStyle{Color: ink, Width: 6}}, nil
	})
}

func (c *Chart) draw(add func(p *plot.Plot, series int, ink color.RGBA) (plot.Thumbnailer, error)) ([]byte, error) {
	const width, height, legendWidth = 460, 280, 100
	p, legend, grid := plot.New(), plot.NewLegend(), plotter.NewGrid()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = c.Title, c.X, c.Y
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{225}
	p.Add(grid)
	for series, name := range c.series {
		thumbnail, err := add(p, series, palette[series%len(palette)])
		if err != nil {
			return nil, err
		}
		legend.Add(name, thumbnail)
	}
	p.NominalX(c.categories...)
	p.X.Min, p.X.Max = -0.5, float64(len(c.categories))-0.5
	if p.Y.Max > p.Y.Min {
		p.Y.Max += (p.Y.Max - p.Y.Min) / 20
	}
	for _, style := range []*draw.TextStyle{&p.Title.TextStyle, &p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label, &legend.TextStyle} {
		style.Font.Variant, style.Font.Size = "Sans", 10
	}
	p.Title.TextStyle.Font.Size, p.Title.Padding, legend.Top, legend.Left, legend.YOffs, legend.Padding = 12, 8, true, true, -24, 3
	canvas := vgsvg.New(width, height)
	p.Draw(draw.Crop(draw.New(canvas), 4, -legendWidth, 4, -4))
	legend.Draw(draw.Crop(draw.New(canvas), width-legendWidth+10, 0, 0, 0))
	var svg bytes.Buffer
	_, err := canvas.WriteTo(&svg)
	return svg.Bytes(), err
}
