package fit_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/rank/panel"
)

func TestEveryRankSaysThatItIsIdleButNotBeforeItsGroups(t *testing.T) {
	const groups = 7
	y, names := simulated(1, groups, 6, 100)
	data, err := panel.FromMatrix(y, nil, names)
	for ranks := 1; ranks <= 9 && err == nil; ranks += 2 {
		err = collective.Run(t.Context(), ranks, func(ctx context.Context, c *collective.Comm) error {
			fitted, whenIdle := 0, -1
			o := fit.Options{Fanout: 3, RootThreads: ranks % 3, OnIdle: func() {
				if whenIdle < 0 {
					whenIdle = fitted
				}
			}}
			if ranks == 1 {
				o.Progress = func(_ string, done, _ int) { fitted = done }
			}
			if _, err := fit.Run(ctx, c, data, o); err != nil || whenIdle == fitted && (ranks > 1 || fitted == groups) {
				return err
			}
			return fmt.Errorf("rank %d of %d was idle after %d of %d groups", c.Rank(), ranks, whenIdle, fitted)
		})
	}
	if err != nil {
		t.Fatal(err)
	}
}
