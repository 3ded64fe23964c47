package model_test

import (
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
)

func TestTheRootsInputsAreSavedWithoutACopy(t *testing.T) {
	const inputs, nameBytes = 2000, 4000
	m, dir := fitted(t, fit.Options{}), filepath.Join(t.TempDir(), "result")
	m.Global.Inputs = slices.Repeat([]string{strings.Repeat("g", nameBytes)}, inputs)
	m.Global.Loadings = linalg.New(inputs, len(m.Global.Eigenvalues))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err := m.Save(t.Context(), model.Output{Dir: dir, Format: "npy"})
	runtime.ReadMemStats(&after)
	if taken := after.TotalAlloc - before.TotalAlloc; err != nil || taken > 2*inputs*nameBytes {
		t.Fatalf("saving took %d bytes (%v)", taken, err)
	}
	if opened, err := model.Open(dir); err != nil || !slices.Equal(opened.Global.Inputs, m.Global.Inputs) {
		t.Errorf("they have not come back (%v)", err)
	}
}
