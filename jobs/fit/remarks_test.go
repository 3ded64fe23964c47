package fit_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/rank/panel"
)

func TestAWarningNamesTheFirstSeriesAndCountsEachOnce(t *testing.T) {
	const files, cols, rows = 3, 30, 40
	dir, random := t.TempDir(), rand.New(rand.NewPCG(1, 1))
	var withZeros []string
	for file := range files {
		text := "year"
		for j := range cols {
			if text += fmt.Sprintf(",s%d_%d", file, j); j%3 > 0 {
				withZeros = append(withZeros, fmt.Sprintf("s%d_%d", file, j))
			}
		}
		for row := range rows {
			text += fmt.Sprint("\n", 1950+row)
			for j := range cols {
				value := 1 + random.Float64()
				if j%3 > 0 && row == 30 || j%3 == 2 && row == 5 { // in the second segment, or in both
					value = 0
				}
				text += fmt.Sprint(",", value)
			}
		}
		if err := os.WriteFile(filepath.Join(dir, fmt.Sprintf("g%d.csv", file)), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	data, err := panel.Open([]string{dir}, panel.Options{Transform: "log"})
	if err != nil {
		t.Fatal(err)
	}
	want := "values up to zero have no logarithm, and became gaps, in " + strings.Join(withZeros[:12], ", ") + " and 48 more; choose another --transform if they are real"
	for _, o := range []fit.Options{{}, {Segments: 2}, {Segments: 2, Horizontal: "average"}, {Segments: 2, Horizontal: "segment"}, {NumGroups: 4}} {
		o.GroupFactors, o.GlobalFactors = "1", "1"
		checkWarning(t, 3, data, o, want)
	}
}

func TestAWarningGivesANodesNameOnce(t *testing.T) {
	y, random := mat.NewDense(40, 4, nil), rand.New(rand.NewPCG(1, 1))
	y.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, y)
	data, err := panel.FromMatrix(y, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	data.Groups = []panel.Group{{Path: []string{"west", "west"}, Series: []int{0, 1}}, {Path: []string{"east", "east"}, Series: []int{2, 3}}}
	const want = "the number of factors was lowered in west, east, the root, which cannot hold as many as were asked for"
	for _, o := range []fit.Options{{}, {Segments: 2, Horizontal: "segment"}} {
		o.GroupFactors, o.GlobalFactors = "5", "5"
		checkWarning(t, 2, data, o, want)
	}
}

func checkWarning(t *testing.T, ranks int, data *panel.Panel, o fit.Options, want string) {
	t.Helper()
	m, err := tryPanelOn(t.Context(), ranks, data, o)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Contains(m.Warnings, want) {
		t.Errorf("%+v: %q", o, m.Warnings)
	}
}
