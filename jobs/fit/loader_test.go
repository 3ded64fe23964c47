package fit_test

import (
	"runtime"
	"testing"

	"github.com/factortree/factortree/jobs/fit"
)

func TestAMatrixIsFittedWhereItLies(t *testing.T) {
	const groups, series, rows = 8, 150, 4000
	y, names := simulated(1, groups, series, rows)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	fitOn(t, 2, y, names, fit.Options{GroupFactors: "2"})
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 8*groups*series*rows/2 {
		t.Errorf("%d bytes were allocated, over half the matrix", allocated)
	}
}
