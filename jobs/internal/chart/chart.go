// Package chart draws the studies' plots as SVG. A plotting library's fonts and back
// ends would add milliseconds to the start of every rank.
package chart

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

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
func (c *Chart) Lines() []byte {
	shown := []float64{0}
	for _, sample := range c.samples {
		shown = append(shown, sample[:min(len(sample), 1)]...)
	}
	return c.draw(shown, func(s *sheet, series int) {
		var points []string
		for category := range c.categories {
			if sample := c.samples[[2]int{series, category}]; len(sample) > 0 {
				x, y := s.x(category), s.y(sample[0])
				s.dot(x, y, 2)
				points = append(points, fmt.Sprintf("%.1f,%.1f", x, y))
			}
		}
		fmt.Fprintf(s, `<polyline fill="none" stroke-width="1.5" points="%s"/>`, strings.Join(points, " "))
	})
}

// Boxes draws a box plot of every sample.
func (c *Chart) Boxes() []byte {
	var shown []float64
	for _, sample := range c.samples {
		shown = append(shown, sample...)
	}
	pitch := min(260/float64(len(c.categories)*len(c.series)), 22)
	return c.draw(shown, func(s *sheet, series int) {
		for category := range c.categories {
			if sample := c.samples[[2]int{series, category}]; len(sample) > 0 {
				s.box(s.x(category)+pitch*(float64(series)-float64(len(c.series)-1)/2), 0.8*pitch, sample)
			}
		}
	})
}

// Quantile interpolates between the sample's values, as R and numpy do.
func Quantile(sample []float64, share float64) float64 {
	sorted := slices.Sorted(slices.Values(sample))
	below, fraction := math.Modf(share * float64(len(sorted)-1))
	return sorted[int(below)]*(1-fraction) + sorted[min(int(below)+1, len(sorted)-1)]*fraction
}

// box draws Tukey's: whiskers reach the last values within 1.5 interquartile ranges, and the rest are dots.
func (s *sheet) box(x, width float64, sample []float64) {
	first, median, third := Quantile(sample, 0.25), Quantile(sample, 0.5), Quantile(sample, 0.75)
	low, high := first, third
	for _, v := range slices.Compact(slices.Sorted(slices.Values(sample))) {
		if reach := 1.5 * (third - first); v < first-reach || v > third+reach {
			s.dot(x, s.y(v), 0.6)
		} else {
			low, high = min(low, v), max(high, v)
		}
	}
	fmt.Fprintf(s, `<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" fill-opacity=".4"/>`, x-width/2, s.y(third), width, s.y(first)-s.y(third))
	fmt.Fprintf(s, `<path d="M%.1f %.1fh%.1fM%.1f %.1fV%.1fM%.1f %.1fV%.1f"/>`, x-width/2, s.y(median), width, x, s.y(first), s.y(low), x, s.y(third), s.y(high))
}
