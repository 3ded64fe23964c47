package fit_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg/factor"
)

func TestTablesInBandsMakeTheSameModel(t *testing.T) {
	usualBand := shelf.BandSize
	t.Cleanup(func() { shelf.BandSize = usualBand })
	for seed := range uint64(60) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 3))
			y, groups := simulated(1, 1+random.IntN(7), 4+random.IntN(9), 100+random.IntN(60))
			o, to := randomOptions(random), model.Output{Dir: filepath.Join(t.TempDir(), "out")}
			if seed%3 == 0 { // more inputs than rows, so that the loadings are the long table
				y, groups = simulated(1, 25, 6, 24)
				o = fit.Options{GroupFactors: "4", GlobalFactors: "3", Normalize: o.Normalize, Fanout: 4 * o.Fanout, Segments: min(o.Segments, 2), Horizontal: o.Horizontal}
			}
			shelf.BandSize = usualBand
			whole := fitOn(t, 1, y, groups, o)
			fit.CallLong(t, 8<<random.IntN(5))
			banded := fitOn(t, 1, y, groups, o)
			if whole.Segments == nil {
				requireAlike(t, banded, whole, 1e-9)
			}
			for i, segment := range whole.Segments { // whose joined factors have gaps
				requireAlike(t, banded.Segments[i], segment, 1e-9)
			}
			want := saved(t, banded, to)
			fit.LeaveRoom(t, random.IntN(2)*8000)
			o.Lazy, shelf.BandSize = seed%4 != 0, 1<<random.IntN(7)
			if !bytes.Equal(saved(t, fitOn(t, 2+random.IntN(4), y, groups, o), to), want) {
				t.Errorf("%+v: the ranks or the shelf change the result", o)
			}
		})
	}
}

// The middle nodes' factors are long under the first rule, and not under the second.
func TestEachRuleHasItsOwnUpperTables(t *testing.T) {
	y, groups := simulated(1, 4, 20, 100)
	fit.CallLong(t, 900)
	rules := []factor.Rule{"10", "2", "11"}
	models := fitEachOn(t, 3, y, groups, fit.Options{GroupFactors: "8", Fanout: 2}, rules)
	for i, rule := range rules {
		requireAlike(t, models[i], fitOn(t, 1, y, groups, fit.Options{GroupFactors: "8", Fanout: 2, GlobalFactors: rule}), 0)
	}
}
