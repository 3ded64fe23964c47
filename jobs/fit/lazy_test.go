package fit_test

import (
	"bytes"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/report"
)

// saved returns model.json, which holds every table's checksum, and the report.
func saved(t *testing.T, m *model.Model, format string) []byte {
	t.Helper()
	var content bytes.Buffer
	m.Run = model.Run{}
	dir := filepath.Join(t.TempDir(), "out")
	if err := m.Save(t.Context(), model.Output{Dir: dir, Format: format, Report: func(io.Writer) error { return report.Fit(&content, m) }}); err != nil {
		t.Fatal(err)
	}
	description, err := os.ReadFile(filepath.Join(dir, "model.json"))
	if err != nil {
		t.Fatal(err)
	}
	return append(content.Bytes(), description...)
}

func TestALazyFitSavesTheSameBytes(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 2))
		y, groups := simulated(1, 1+random.IntN(7), 2+random.IntN(12), 100+random.IntN(60))
		rows, cols := y.Dims()
		y.Set(random.IntN(rows), random.IntN(cols), math.NaN())
		if cols > 3 {
			y.SetCol(random.IntN(cols), make([]float64, rows))
		}
		o, format := randomOptions(random), []string{"csv", "npy", "parquet"}[seed%3]
		want := saved(t, fitOn(t, 1, y, groups, o), format)
		fit.LeaveRoom(t, random.IntN(3)*8000)
		o.Lazy, o.Checkpoint = true, t.TempDir()
		for _, pass := range []string{"afresh", "from the checkpoint"} {
			m := fitOn(t, 1+random.IntN(4), y, groups, o)
			if held := m.Loadings != nil; held && m.Segments == nil && o.Horizontal != "segment" || !bytes.Equal(saved(t, m, format), want) {
				t.Fatalf("seed %d, %s, %+v: the result differs, or is held (%t)", seed, pass, o, held)
			}
		}
	}
}
