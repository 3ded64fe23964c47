package fit_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/rank/panel"
)

func TestEstimatedTrafficIsNearTheMeasured(t *testing.T) {
	y, groups := simulated(1, 24, 20, 2000)
	data, err := panel.FromMatrix(y, nil, groups)
	if err != nil {
		t.Fatal(err)
	}
	for _, o := range []fit.Options{{}, {Fanout: 4}, {Fanout: 4, KeepGlobal: true}} {
		o.GroupFactors, o.GlobalFactors = "5", "5"
		plan, err := fit.NewPlan(data, o, 3)
		if err != nil {
			t.Fatal(err)
		}
		var text strings.Builder
		if err := plan.Describe(&text); err != nil {
			t.Fatal(err)
		}
		_, sentence, _ := strings.Cut(text.String(), "Estimated traffic: ")
		var estimate float64
		var unit string
		_, _ = fmt.Sscan(sentence, &estimate, &unit)
		estimate *= map[string]float64{"kB": 1e3, "MB": 1e6}[unit]
		if sent := float64(fitOn(t, 3, y, groups, o).Run.SentRaw); math.Abs(estimate-sent) > 0.1*sent {
			t.Errorf("fanout %d, keep global %t: estimated %.0f bytes, sent %.0f", o.Fanout, o.KeepGlobal, estimate, sent)
		}
	}
}
