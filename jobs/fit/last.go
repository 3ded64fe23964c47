package fit

import (
	"math"
	"sync"

	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// recordLastValues keeps what the series of the rank's groups need to transform the row after their last.
func (j *job) recordLastValues() error {
	const atOnce = 1 << 16 // series, since groups may share a file
	raw := sync.OnceValue(func() *panel.Panel { return j.data.Raw(0) })
	j.last = map[int]shelf.Matrix{}
	var groups, wanted []int
	record := func() error {
		if groups == nil {
			return nil
		}
		end := j.plan.nodes[groups[0]].end()
		loaded, err := raw().Load(wanted, end-2, end)
		if err != nil {
			return err
		}
		defer loaded.Release()
		j.shelveLastValues(groups, loaded)
		groups, wanted = nil, wanted[:0]
		return nil
	}
	for turn := range j.plan.nodes {
		index := j.plan.inTurn(turn)
		n := j.plan.nodes[index]
		if n.owner() != j.comm.Rank() {
			continue
		}
		if groups != nil && (len(wanted) >= atOnce || n.end() != j.plan.nodes[groups[0]].end()) {
			if err := record(); err != nil {
				return err
			}
		}
		others := len(wanted)
		for i := range n.series.count {
			if j.needsLast(n.series.at(i)) {
				wanted = append(wanted, n.series.at(i))
			}
		}
		if len(wanted) > others {
			groups = append(groups, index)
		}
	}
	return record()
}

// needsLast is false of private files, which keep their raw values to themselves.
func (j *job) needsLast(series int) bool {
	return j.data.Series[series].Transform.Lead() > 0 && j.data.Home(series) == panel.Shared
}

// shelveLastValues is given the last two rows of those of the groups' series that need them.
func (j *job) shelveLastValues(groups []int, loaded *panel.Block) {
	column := 0
	for _, index := range groups {
		series := j.plan.nodes[index].series
		last := linalg.New(series.count, 2)
		for row := range series.count {
			if last.SetRow(row, []float64{math.NaN(), math.NaN()}); j.needsLast(series.at(row)) {
				last.SetRow(row, []float64{loaded.Y.At(1, column), loaded.Y.At(0, column)})
				column++
			}
		}
		j.last[index] = shelf.PutMatrix(j.shelf, last)
	}
}
