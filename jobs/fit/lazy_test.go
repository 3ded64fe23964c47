package fit_test

import (
	"bytes"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/report"
)

// saved returns model.json, which holds every table's checksum, and the report.
func saved(t *testing.T, m *model.Model, to model.Output) []byte {
	t.Helper()
	var content bytes.Buffer
	m.Run, to.Report = model.Run{}, func(io.Writer) error { return report.Fit(&content, m) }
	if err := m.Save(t.Context(), to); err != nil {
		t.Fatal(err)
	}
	description, err := os.ReadFile(filepath.Join(to.Dir, "model.json"))
	if err != nil {
		t.Fatal(err)
	}
	return append(content.Bytes(), description...)
}

func TestALazyOrDraftedFitSavesTheSameBytes(t *testing.T) {
	drafts, usualBand := 0, shelf.BandSize
	t.Cleanup(func() { shelf.BandSize = usualBand })
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 2))
		y, groups := simulated(1, 1+random.IntN(7), 2+random.IntN(12), 100+random.IntN(60))
		rows, cols := y.Dims()
		y.Set(random.IntN(rows), random.IntN(cols), math.NaN())
		if cols > 3 {
			y.SetCol(random.IntN(cols), make([]float64, rows))
		}
		parent := t.TempDir()
		o, to := randomOptions(random), model.Output{Dir: filepath.Join(parent, "out"), Format: []string{"csv", "npy", "parquet"}[seed%3]}
		shelf.BandSize = usualBand
		want := saved(t, fitOn(t, 1, y, groups, o), to)
		fit.LeaveRoom(t, random.IntN(3)*8000)
		fit.LimitWaves(t, 1000<<random.IntN(5))
		shelf.BandSize = 1 << (3 * (seed % 4))
		o.Lazy, o.Checkpoint = true, t.TempDir()
		for _, pass := range []string{"afresh", "from the checkpoint"} {
			to.Draft, to.Release = model.NewDraft(to), pass == "afresh"
			o.Draft, o.RootThreads = to.Draft, random.IntN(4)
			m := fitOn(t, 1+random.IntN(4), y, groups, o)
			begun, _ := filepath.Glob(filepath.Join(parent, ".out*"))
			drafts += len(begun)
			if held := m.Loadings != nil || m.Segments != nil && m.Segments[0].Loadings != nil; held || !bytes.Equal(saved(t, m, to), want) {
				t.Fatalf("seed %d, %s, %+v: the result differs, or is held (%t)", seed, pass, o, held)
			}
		}
	}
	if drafts == 0 {
		t.Error("rank 0 never wrote ahead")
	}
}

func TestALazyModelLendsItsGlobalFactors(t *testing.T) {
	y, groups := simulated(1, 3, 10, 120)
	for _, o := range []fit.Options{{GlobalFactors: "2"}, {GlobalFactors: "2", Segments: 3, Horizontal: "segment"}} {
		want := fitOn(t, 1, y, groups, o).Global.Factors
		o.Lazy = true
		m, lent := fitOn(t, 2, y, groups, o), false
		err := m.WithFactors(30, 90, func(got *mat.Dense) error {
			lent = mat.Equal(got, want.Slice(30, 90, 0, 2))
			return nil
		})
		if beyond := m.WithFactors(60, 180, nil); err != nil || !lent || m.NumFactors() != 2 || beyond == nil {
			t.Errorf("%+v: the right rows were lent: %t (%v); beyond the last: %v", o, lent, err, beyond)
		}
	}
}
