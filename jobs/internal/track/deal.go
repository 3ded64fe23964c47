package track

import (
	"cmp"
	"context"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/linalg"
)

// Deal shares tasks 0 to n-1 out to the ranks in turn, and returns their results, in order, on rank 0.
func Deal[T any](ctx context.Context, c *collective.Comm, progress *Progress, n int, task func(i int) (T, error)) ([]T, error) {
	defer progress.Stop()
	own := make([]T, (n-c.Rank()+c.Size()-1)/c.Size())
	err := linalg.Share(len(own), linalg.Threads(), func(i int) (err error) {
		if err = cmp.Or(c.Err(), context.Cause(ctx)); err == nil {
			own[i], err = task(i*c.Size() + c.Rank())
			progress.Step()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	hands, err := collective.Gather(ctx, c, 0, own)
	if hands == nil {
		return nil, err
	}
	all := make([]T, n)
	for i := range all {
		all[i] = hands[i%c.Size()][i/c.Size()]
	}
	return all, nil
}
