package model_test

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg/factor"
)

func TestALongSpecificTableIsSavedWhole(t *testing.T) {
	const rows, cols = 30_001, 12 // more than one band of ten factors
	random, y := rand.New(rand.NewPCG(1, 1)), mat.NewDense(rows, 2*cols, nil)
	y.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, y)
	groups := append(slices.Repeat([]string{"a"}, cols), slices.Repeat([]string{"b"}, cols)...)
	m, err := fit.Matrix(t.Context(), y, groups, fit.Options{GroupFactors: factor.Fixed(10), GlobalFactors: factor.Fixed(2)})
	if err != nil {
		t.Fatal(err)
	}
	for _, format := range []string{"csv", "npy", "parquet"} {
		out := filepath.Join(t.TempDir(), "out")
		if err := m.Save(t.Context(), model.Output{Dir: out, Format: format}); err != nil {
			t.Fatal(err)
		}
		opened, err := model.Open(out)
		if err != nil || !mat.Equal(opened.Groups[1].Specific(), m.Groups[1].Specific()) {
			t.Errorf("%s: the table differs, or %v", format, err)
		}
		if format == "csv" && !slices.Equal(firstColumn(t, filepath.Join(out, "groups", "2-b", "specific.csv"))[1:], m.Time) {
			t.Error("the times differ")
		}
	}
}

func firstColumn(t *testing.T, path string) (cells []string) {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(content)) {
		cell, _, _ := strings.Cut(line, ",")
		cells = append(cells, cell)
	}
	return cells
}
