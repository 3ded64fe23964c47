package fit

import (
	"math"
	"sync"

	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// A digest is all that a model needs of the panel.
type digest struct {
	*panel.Labels
	warnings []string
	origin   string
	last     map[int]shelf.Matrix // by group: the last raw value of each series and the one before, if a transform needs them
}

// leaveData makes the digest on rank 0. After the last tree it lets go of the panel, to make room for what is gathered.
func (j *job) leaveData() error {
	if j.comm.Rank() == 0 && j.digest == nil {
		j.digest = &digest{j.data.Labels(), j.data.Warnings, j.data.Origin(0), map[int]shelf.Matrix{}}
		for first, root := range j.plan.trees {
			if err := j.recordLastValues(j.digest.last, first, root); err != nil {
				return err
			}
		}
	}
	if j.lastTree {
		j.data = nil
	}
	return nil
}

// recordLastValues keeps what the series of one tree need to transform the row after its last.
// Private files keep their raw values to themselves.
func (j *job) recordLastValues(into map[int]shelf.Matrix, first, root int) error {
	const atOnce = 1 << 16 // series, since groups may share a file
	needs := func(s int) bool { return j.data.Series[s].Transform.Lead() > 0 && j.data.Home(s) == panel.Shared }
	raw := sync.OnceValue(func() *panel.Panel { return j.data.Raw(0) })
	cuts := j.plan.nodes[root].cuts
	for end := cuts[len(cuts)-1]; first < root; {
		nodes := j.plan.nodes[first:root]
		var wanted []int
		count := 0
		for ; count < len(nodes) && len(wanted) < atOnce; count++ {
			for _, s := range nodes[count].series.list() {
				if needs(s) {
					wanted = append(wanted, s)
				}
			}
		}
		if wanted == nil {
			return nil
		}
		loaded, err := raw().Load(wanted, end-2, end)
		if err != nil {
			return err
		}
		column := 0
		for i, n := range nodes[:count] {
			last := linalg.New(n.series.count, 2)
			for row, s := range n.series.list() {
				if last.SetRow(row, []float64{math.NaN(), math.NaN()}); needs(s) {
					last.SetRow(row, []float64{loaded.Y.At(1, column), loaded.Y.At(0, column)})
					column++
				}
			}
			into[first+i] = shelf.PutMatrix(j.shelf, last)
		}
		loaded.Release()
		first += count
	}
	return nil
}
