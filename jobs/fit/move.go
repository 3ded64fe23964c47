package fit

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/screen"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// A slot is the column of a group's block in which a series will lie.
type slot struct {
	cells  []float64
	stride int
}

// move sends held, which has the series of this rank's share, to the owners of their groups.
// It sends a band of rows at a time, since a message is copied several times on its way.
func (j *job) move(ctx context.Context, share []int, held *mat.Dense) error {
	ranks, rows := j.comm.Size(), j.data.Len()
	leaving, arriving := j.routes(share)
	cells := max(1<<19, ranks<<15) // sent by each rank: at least a full chunk for every other
	for first, band := 0, max(cells*ranks/len(j.data.Series), 1); first < rows; first += band {
		some, out := linalg.Slice(held, first, min(first+band, rows), 0, len(share)), make([]*mat.Dense, ranks)
		for to, columns := range leaving {
			out[to] = screen.Columns(some, columns)
		}
		in, err := collective.AllToAll(ctx, j.comm, out)
		if err != nil {
			return err
		}
		for from, y := range in {
			for i := range y.RawMatrix().Rows {
				row := y.RawRowView(i)
				for column, s := range arriving[from] {
					s.cells[(first+i)*s.stride] = row[column]
				}
			}
		}
	}
	return nil
}

// routes makes room for this rank's groups. For each rank, it returns the columns
// of the share that go there, and the slots of the series that come from there.
func (j *job) routes(share []int) (leaving [][]int, arriving [][]slot) {
	leaving, arriving = make([][]int, j.comm.Size()), make([][]slot, j.comm.Size())
	for _, n := range j.plan.nodes {
		for _, s := range n.series.list() {
			if column, mine := slices.BinarySearch(share, s); mine {
				leaving[n.owner()] = append(leaving[n.owner()], column)
			}
		}
	}
	for _, b := range j.loader.own {
		series := j.plan.nodes[b.node].series.list()
		y := linalg.New(j.data.Len(), len(series))
		for place, s := range series {
			arriving[j.holder(s)] = append(arriving[j.holder(s)], slot{y.RawMatrix().Data[place:], len(series)})
		}
		j.loader.ready[b] = &panel.Block{Y: y}
	}
	return leaving, arriving
}
