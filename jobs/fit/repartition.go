package fit

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/internal/screen"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// summaries are all that rank 0 learns of one rank's series before it forms the groups.
type summaries struct {
	series  []int // the usable ones
	numbers [][]float64
	remarks remarks
}

// repartition forms the groups, plans the fit, and moves each series to its group's owner.
// With several segments nothing is held or moved, and the blocks are read again.
func (j *job) repartition(ctx context.Context) error {
	cuts, err := cutTime(j.data, j.options)
	if err != nil {
		return err
	}
	moving := len(cuts) == 2 && j.options.Horizontal != average
	if j.data.Private() && (!moving || j.store != nil) {
		return input.Errorf("private {rank} files can be partitioned only without --segments, --horizontal average and --checkpoint; give --groups instead")
	}
	var share []int
	for s, p := 0, len(j.data.Series); s < p; s++ {
		if home := j.data.Home(s); home == j.comm.Rank() || home == panel.Shared && s*j.comm.Size()/p == j.comm.Rank() {
			share = append(share, s)
		}
	}
	var own summaries
	held, width := &panel.Block{Y: linalg.New(j.data.Len(), 0)}, max(len(share), 1)
	if !moving {
		width = max(smallCells/j.data.Len(), len(j.data.Series)/(len(cuts)-1)/2, 1)
	}
	defer func() { held.Release() }()
	for band := range slices.Chunk(share, width) {
		held.Release()
		if held, err = j.summarize(band, &own); err != nil {
			held = &panel.Block{}
			return err
		}
	}
	groups, err := j.formGroups(ctx, own)
	if err != nil {
		return err
	}
	if j.plan, err = newPlan(j.data, groups, j.options, j.comm.Size(), moving); err != nil {
		return err
	}
	if j.loader = newLoader(j, j.comm.Rank()); moving {
		return j.move(ctx, share, held.Y)
	}
	return nil
}

func (j *job) summarize(series []int, into *summaries) (*panel.Block, error) {
	stop := j.clock.Time("load")
	loaded, err := j.data.Load(series, 0, j.data.Len())
	if stop(); err != nil {
		return nil, err
	}
	defer j.clock.Time("partition")()
	into.remarks.add(remarks{nonpositive: loaded.Nonpositive, coded: loaded.Coded})
	const width = 24 // copied at a time, since the block itself must stay as it is
	for first := 0; first < len(series); first += width {
		some := series[first:min(first+width, len(series))]
		copied := &panel.Block{Y: linalg.Stack(len(some), loaded.Columns(first, first+len(some)).Y)}
		verdict, err := j.options.rules().Block(copied, j.data, some, 0)
		if err != nil {
			loaded.Release()
			return nil, err
		}
		into.remarks.dropped = append(into.remarks.dropped, verdict.Dropped...)
		for _, column := range verdict.Keep {
			into.series = append(into.series, some[column])
			into.numbers = append(into.numbers, slices.Clone(j.options.strategy().Summarize(mat.Col(nil, column, copied.Y))))
		}
	}
	return loaded, nil
}

func (j *job) formGroups(ctx context.Context, own summaries) ([]panel.Group, error) {
	all, err := collective.Gather(ctx, j.comm, 0, own)
	var groups []panel.Group
	if all != nil {
		groups, err = j.assign(all)
	}
	if err != nil {
		return nil, err
	}
	return collective.Broadcast(ctx, j.comm, 0, groups)
}

func (j *job) assign(all []summaries) ([]panel.Group, error) {
	defer j.clock.Time("partition")()
	var series []int
	bySeries := make([][]float64, len(j.data.Series))
	for _, s := range all {
		series = append(series, s.series...)
		j.remarks.add(s.remarks)
		for i, index := range s.series {
			bySeries[index] = s.numbers[i]
		}
	}
	slices.Sort(series)
	count := j.options.numGroups(len(series))
	if len(series) == 0 {
		return nil, j.nothingLeft(j.remarks.dropped)
	} else if count > len(series) {
		return nil, input.Errorf("--num-groups %d: there are only %d usable series", count, len(series))
	}
	assigned := j.options.strategy().Assign(screen.Pick(bySeries, series), count)
	if len(assigned) != len(series) || slices.Min(assigned) < 0 || slices.Max(assigned) >= count {
		return nil, fmt.Errorf("the partition strategy must give each of %d series a group from 0 to %d", len(series), count-1)
	}
	return numberedGroups(series, assigned, count), nil
}

func numberedGroups(series, assigned []int, count int) []panel.Group {
	groups := make([]panel.Group, count)
	for i, g := range assigned {
		groups[g].Series = append(groups[g].Series, series[i])
	}
	groups = slices.DeleteFunc(groups, func(g panel.Group) bool { return g.Series == nil })
	for g := range groups {
		groups[g].Path = []string{fmt.Sprint("g", g+1)}
	}
	return groups
}

// A parcel is some of a group's columns on their way to its owner.
type parcel struct {
	node   int
	places []int
	y      *mat.Dense
}

func (j *job) move(ctx context.Context, share []int, held *mat.Dense) error {
	out := make([][]parcel, j.comm.Size())
	for index, n := range j.plan.nodes {
		p, columns := parcel{node: index}, []int{}
		for place, s := range n.series {
			if column, mine := slices.BinarySearch(share, s); mine {
				p.places, columns = append(p.places, place), append(columns, column)
			}
		}
		if p.places != nil {
			p.y = screen.Columns(held, columns)
			out[n.owner()] = append(out[n.owner()], p)
		}
	}
	in, err := collective.AllToAll(ctx, j.comm, out)
	for _, p := range slices.Concat(in...) {
		b, width := block{p.node, 0}, len(j.plan.nodes[p.node].series)
		if len(p.places) == width {
			j.loader.ready[b] = &panel.Block{Y: p.y}
			continue
		}
		if j.loader.ready[b] == nil {
			j.loader.ready[b] = &panel.Block{Y: linalg.New(j.data.Len(), width)}
		}
		for i := range j.data.Len() {
			row := j.loader.ready[b].Y.RawRowView(i)
			for column, v := range p.y.RawRowView(i) {
				row[p.places[column]] = v
			}
		}
	}
	return err
}
