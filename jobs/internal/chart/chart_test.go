package chart

import (
	"encoding/xml"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestTicksAreRoundAndWithinTheAxis(t *testing.T) {
	if got := fmt.Sprintf("%.4g", Ticks(-0.04, 1.05)); got != "[0 0.2 0.4 0.6 0.8 1]" {
		t.Errorf("the ticks are %s", got)
	}
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOf(rapid.Float64Range(-1e150, 1e150)).Draw(t, "values")
		low, high := Extent(values, []float64{math.NaN()})
		ticks, slack := Ticks(low, high), 1e-6*(high-low)
		if len(ticks) < 2 || ticks[0] < low-slack || ticks[len(ticks)-1] > high || slices.ContainsFunc(values, func(v float64) bool { return v < low || v > high }) {
			t.Fatalf("the axis from %g to %g has the ticks %g", low, high, ticks)
		}
	})
}

type drawn struct {
	Texts  []string `xml:"text"`
	Series []struct {
		Dots []struct {
			Y float64 `xml:"cy,attr"`
		} `xml:"circle"`
		Box struct {
			Y      float64 `xml:"y,attr"`
			Height float64 `xml:"height,attr"`
		} `xml:"rect"`
	} `xml:"g"`
}

func parse(t *testing.T, svg []byte) (d drawn) {
	t.Helper()
	if err := xml.Unmarshal(svg, &d); err != nil || strings.Contains(string(svg), "NaN") {
		t.Fatalf("%v in %s", err, svg)
	}
	return d
}

func TestMarksStandWhereTheValuesAre(t *testing.T) {
	const name = `<b>&"`
	c := &Chart{Title: name}
	c.Add("one", "a", 20, 0, 1, 2, 3, 4, 5, 6, math.NaN())
	c.Add("none", "b", math.Inf(1))
	at := func(v float64) float64 { return bottom - (bottom-top)*v/21 } // the axis ends a twentieth above 20

	lines := parse(t, c.Lines())
	if dots := lines.Series[0].Dots; len(dots) != 1 || dots[0].Y != at(20) || lines.Series[1].Dots != nil || !slices.Contains(lines.Texts, name) {
		t.Errorf("the lines are %+v", lines)
	}
	boxes := parse(t, c.Boxes()).Series[0]
	if len(boxes.Dots) != 1 || boxes.Dots[0].Y != at(20) || boxes.Box.Y != at(5.25) || boxes.Box.Height != at(1.75)-at(5.25) {
		t.Errorf("the box is %+v", boxes)
	}
	parse(t, new(Chart).Boxes())
}
