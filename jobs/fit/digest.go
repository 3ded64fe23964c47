package fit

import (
	"math"
	"sync"

	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// A digest is all that a model needs of the panel, besides its groups' labels.
type digest struct {
	times    model.Times
	warnings []string
	origin   string
	last     map[int]*shelf.Matrix // by group: the last raw value of each series and the one before, if a transform needs them
}

func digestOf(data *panel.Panel) digest {
	return digest{times: timesOf(data), warnings: data.Warnings, origin: data.Origin(0)}
}

// timesOf keeps their text if it is small, since the tables of every group may repeat it.
func timesOf(data *panel.Panel) model.Times {
	const mostKept = 1 << 17
	times := model.Times{Len: data.Len(), Between: data.TimesFunc()}
	if times.Len <= mostKept {
		between := times.Between
		all := sync.OnceValue(func() []string { return between(0, times.Len) })
		times.Between = func(from, to int) []string { return all()[from:to:to] }
	}
	return times
}

// leaveData completes the digest on rank 0, once the rank's groups are fitted. In the last
// tree it lets go of the panel, to make room for the root and for what is gathered.
func (j *job) leaveData() error {
	if j.comm.Rank() != 0 {
		j.digest = digest{}
	} else if j.digest.last == nil {
		j.digest.last = map[int]*shelf.Matrix{}
		for first, root := range j.plan.trees {
			if err := j.recordLastValues(first, root); err != nil {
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
func (j *job) recordLastValues(first, root int) error {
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
			j.digest.last[first+i] = new(shelf.PutMatrix(j.shelf, last))
		}
		loaded.Release()
		first += count
	}
	return nil
}
