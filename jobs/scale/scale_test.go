package scale_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/scale"
)

// sweep runs small real fits, whose data come from seed, and lists each as size/ranks.
func sweep(t *testing.T, weak bool, seed func(run int) uint64) (runs []string, err error) {
	t.Helper()
	options := scale.Options{Ranks: []int{1, 2}, Repeats: 2, Scratch: t.TempDir(), Progress: func(string, int, int) {}}
	_, err = scale.Fits(t.Context(), options, scale.Workload{Weak: weak, Fit: func(ctx context.Context, size, ranks int, out string) error {
		y, random := mat.NewDense(50*size, 4, nil), rand.New(rand.NewPCG(seed(len(runs)), 0))
		y.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, y)
		runs = append(runs, fmt.Sprint(size, "/", ranks))
		m, err := fit.Matrix(ctx, y, []string{"a", "a", "b", "b"}, fit.Options{})
		if err != nil {
			return err
		}
		m.Run.Ranks = ranks
		return m.Save(ctx, model.Output{Dir: out})
	}})
	return runs, err
}

func TestRankCountsTakeTurns(t *testing.T) {
	for weak, want := range map[bool]string{false: "2/1 2/1 2/2 2/1 2/2", true: "1/1 1/1 2/1 2/2 1/1 2/2"} {
		runs, err := sweep(t, weak, func(int) uint64 { return 1 })
		if got := strings.Join(runs, " "); err != nil || got != want {
			t.Errorf("weak %v ran %s (%v)", weak, got, err)
		}
	}
}

func TestAnyRunWithAnotherAnswerEndsTheSweep(t *testing.T) {
	for odd := range 5 {
		_, err := sweep(t, false, func(run int) uint64 { return map[bool]uint64{false: 1, true: 2}[run == odd] })
		if err == nil || !strings.Contains(err.Error(), "another answer") {
			t.Errorf("run %d differed, and the sweep said %v", odd, err)
		}
	}
}
