package fit

import (
	"context"
	"fmt"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/track"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// Open presents files as a panel on every rank. The ranks share out the work of
// surveying them; only outlines travel. Paths with {rank} are each rank's own.
func Open(ctx context.Context, c *collective.Comm, paths []string, o panel.Options) (*panel.Panel, error) {
	type findings struct {
		files  []panel.File
		groups []panel.GroupTable
	}
	find := func(rank int) (f findings, err error) {
		if f.files, err = panel.List(paths, rank, o); err == nil {
			f.groups, err = panel.ReadGroups(o, rank)
		}
		return f, err
	}
	var common findings
	own, err := find(c.Rank())
	if err == nil && c.Rank() == 0 {
		common, err = find(panel.Shared)
	}
	if err == nil {
		common.files, err = collective.Broadcast(ctx, c, 0, common.files)
	}
	if err != nil {
		return nil, err
	}
	var dealt []panel.File
	for i := c.Rank(); i < len(common.files); i += c.Size() {
		dealt = append(dealt, common.files[i])
	}
	own.files = append(dealt, own.files...)
	if err := track.Parallel(len(own.files), linalg.Threads(), func(i int) error { return own.files[i].Survey(o) }); err != nil {
		return nil, err
	}
	all, err := collective.Gather(ctx, c, 0, own)
	if all != nil {
		for i := range common.files {
			hand := &all[i%c.Size()]
			common.files[i], hand.files = hand.files[0], hand.files[1:]
		}
		for _, f := range all {
			common.files, common.groups = append(common.files, f.files...), append(common.groups, f.groups...)
		}
		panel.Compact(common.files)
	}
	if err == nil {
		common, err = collective.Broadcast(ctx, c, 0, common)
	}
	if err != nil {
		return nil, err
	}
	data, err := panel.Join(common.files, common.groups, o)
	if err != nil {
		return nil, err
	}
	if beyond, _ := panel.List(paths, c.Size(), o); beyond != nil {
		data.Warnings = append(data.Warnings, fmt.Sprintf("there are files for rank %d too, but the job has no such rank, so they were left out; start more ranks", c.Size()))
	}
	return data, nil
}
