package fit

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/checkpoint"
	"github.com/factortree/factortree/jobs/internal/screen"
	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
	"github.com/factortree/factortree/rank/panel"
)

// splitGroups prepares the blocks of groups that are split over segments. A rank
// holds one block at a time, and reads it again in each round, unless there is room to keep it.
type splitGroups struct {
	*job
	groups       []int
	fences       map[int][]screen.Fences
	preparations map[int]*preparation
	starts       map[int][]float64 // the means of the observed values, for a group with gaps

	keepRoom, keptCells int

	kept     map[block]*mat.Dense
	fillings map[block][]shelf.Item[filling]
	filled   *shelf.Shelf // of the fillings
}

// blockTally is a block's tally, with what was noticed on the way.
type blockTally struct {
	screen.Tally
	remarks remarks
}

func mergeTallies(parts []blockTally) blockTally {
	parts[0].remarks.add(parts[1].remarks)
	return blockTally{parts[0].Merge(parts[1].Tally), parts[0].remarks}
}

func (j *job) solveSplitGroups(ctx context.Context) error {
	var groups []int
	for i, n := range j.plan.nodes {
		if n.isGroup() && j.plan.splits(block{i, 0}) {
			groups = append(groups, i)
		}
	}
	if groups == nil {
		return nil
	}
	waves := j.waves(groups)
	if len(waves) > 1 && j.plan.shareFiles(j.data, j.plan.blocks(collective.AnyRank)) { // each would read those again
		waves = [][]int{groups}
	}
	for _, wave := range waves {
		s := &splitGroups{job: j, groups: wave, kept: map[block]*mat.Dense{}, fillings: map[block][]shelf.Item[filling]{}, filled: shelf.New(resultBytes / 4)}
		if err := s.solve(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (s *splitGroups) solve(ctx context.Context) error {
	var own []block
	for _, group := range s.groups {
		own = s.plan.appendBlocks(own, group, s.comm.Rank())
	}
	s.loader.begin(own)
	s.keepRoom = s.loader.roomToKeep()
	for _, step := range []func(context.Context) error{s.findFences, s.screen, s.fill} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	if s.options.Horizontal == exact {
		return s.solveExactly(ctx)
	}
	return s.averageNodes(ctx, s.groups, s)
}

// withRaw lends use a block with its outliers blanked.
func (s *splitGroups) withRaw(b block, use func(loaded *panel.Block, outliers int) error) error {
	if y := s.kept[b]; y != nil {
		return use(&panel.Block{Y: linalg.Stack(y.RawMatrix().Cols, y)}, 0)
	}
	loaded, err := s.loader.fetch(b)
	if err != nil {
		return err
	}
	defer s.loader.done(loaded)
	outliers := screen.Blank(loaded, s.fences[b.node])
	cheapToReload := loaded.Borrowed() && !s.loader.shared
	if cells := s.plan.cells(b); s.keptCells+cells <= s.keepRoom && !cheapToReload {
		s.keptCells += cells
		s.shelf.Reserve(8 * s.keptCells)
		s.kept[b] = linalg.Stack(loaded.Y.RawMatrix().Cols, loaded.Y)
	}
	return use(loaded, outliers)
}

func (s *splitGroups) screen(ctx context.Context) (err error) {
	rules := s.options.rules()
	s.preparations, err = round[blockTally, *preparation]{
		part: func(b block) (blockTally, error) {
			defer s.progress.Step()
			return checkpoint.Do(s.store, s.key(b, "tally", s.fences[b.node]), func() (t blockTally, err error) {
				err = s.withRaw(b, func(loaded *panel.Block, outliers int) error {
					defer s.clock.Time("groups")()
					from, _ := s.plan.span(b)
					t.remarks = remarksOn(s.data, loaded)
					t.remarks.outliers = outliers
					t.Tally, err = rules.Count(loaded.Y, s.data, s.plan.nodes[b.node].series.list(), from)
					return err
				})
				return t, err
			})
		},
		merge: mergeTallies,
		conclude: func(node int, t blockTally) (p *preparation, err error) {
			p = &preparation{remarks: t.remarks}
			p.keep, p.remarks.dropped, err = rules.Judge(t.Tally, s.data, s.plan.nodes[node].series.list())
			kept := t.Pick(p.keep)
			p.fences, p.remarks.filled, p.means = screen.Pick(s.fences[node], p.keep), kept.Missing(), kept.Means
			if p.remarks.filled == 0 {
				p.settle(kept, s.options)
			}
			return p, err
		},
	}.run(ctx, s.job, s.groups)
	return err
}

func (s *splitGroups) with(b block, use func(linalg.Data, bool) error) error {
	defer s.progress.Step()
	return s.withComplete(b, func(y *mat.Dense, _ bool) error { return use(s.preparations[b.node].apply(y), false) })
}

func (*splitGroups) means(_ block, y linalg.Data) ([]float64, error) {
	means, _ := linalg.Moments(y.Y)
	return means, nil
}

func (s *splitGroups) identify(b block, step string, told any) (*checkpoint.Store, checkpoint.Key) {
	p := s.preparations[b.node]
	return s.store, s.key(b, step, s.fences[b.node], s.starts[b.node], p.keep, p.means, p.spreads, told)
}

func (s *splitGroups) finish(node int, c factor.Components) *solution {
	return s.groupSolution(s.plan.nodes[node], c, *s.preparations[node])
}
