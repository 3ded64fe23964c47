package fit

import (
	"context"
	"slices"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/rank/panel"
)

type findings struct {
	files  []panel.File
	groups []panel.GroupTable
}

var filesAtOnce = 256

// broadcast gives every rank the findings of rank 0. Many files go in turns,
// since a message is held several times over on its way.
func (f findings) broadcast(ctx context.Context, c *collective.Comm) (all findings, err error) {
	type turn struct {
		findings
		total int
	}
	next := turn{findings{groups: f.groups}, len(f.files)}
	for {
		next.files = f.files[min(len(all.files), len(f.files)):min(len(all.files)+filesAtOnce, len(f.files))]
		got, err := collective.Broadcast(ctx, c, 0, next)
		if err != nil {
			return all, err
		}
		if all.groups = append(all.groups, got.groups...); c.Rank() == 0 {
			all.files = f.files[:len(all.files)+len(got.files)]
		} else {
			all.files = append(slices.Grow(all.files, got.total-len(all.files)), got.files...)
		}
		if next.groups = nil; len(all.files) == got.total {
			return all, nil
		}
		if err := c.Barrier(ctx); err != nil {
			return all, err
		}
	}
}

// A deal is the shared files that the ranks survey, one each in turn.
type deal struct {
	first int // among them all
	files []panel.File
}

func (d deal) surveyor(file, ranks int) int { return (d.first + file) % ranks }

// gather completes the files of rank 0. Like broadcast, it takes many in turns.
func (d deal) gather(ctx context.Context, c *collective.Comm) error {
	for from, turn := 0, filesAtOnce*c.Size(); from < len(d.files); from += turn {
		to := min(from+turn, len(d.files))
		var own []panel.File
		for i := from; i < to; i++ {
			if d.surveyor(i, c.Size()) == c.Rank() {
				own = append(own, d.files[i])
			}
		}
		panel.Compact(own)
		hands, err := collective.Gather(ctx, c, 0, own)
		for i := from; hands != nil && i < to; i++ {
			hand := &hands[d.surveyor(i, c.Size())]
			d.files[i], *hand = (*hand)[0], (*hand)[1:]
		}
		if err == nil && to < len(d.files) {
			err = c.Barrier(ctx)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
