package fit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/checkpoint"
	"github.com/factortree/factortree/jobs/internal/screen"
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

	keepRoom int // in cells
	kept     map[block]*mat.Dense
	fillings map[block]filling
	fillRoom int
}

// A filling is the values that EM gave a block's gaps, in row order.
type filling struct {
	values    []float64
	converged bool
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
	if len(waves) > 1 && j.shareFiles(j.plan.blocks(collective.AnyRank)) { // each would read those again
		waves = [][]int{groups}
	}
	for _, wave := range waves {
		s := &splitGroups{job: j, groups: wave, kept: map[block]*mat.Dense{}, fillings: map[block]filling{}, fillRoom: smallCells}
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
	if cells := s.plan.cells(b); cells <= s.keepRoom && !cheapToReload {
		s.keepRoom -= cells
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

// fill settles the groups that have gaps, from the tallies of their filled blocks.
func (s *splitGroups) fill(ctx context.Context) (err error) {
	s.starts = map[int][]float64{}
	for node, p := range s.preparations {
		if p.remarks.filled > 0 {
			s.starts[node] = p.means
		}
	}
	s.preparations, err = round[blockTally, *preparation]{
		part: func(b block) (t blockTally, err error) {
			if s.starts[b.node] == nil {
				return t, nil
			}
			err = s.withComplete(b, func(y *mat.Dense, converged bool) error {
				t.Rows, t.Gaps, t.remarks.unconverged = y.RawMatrix().Rows, make([]int, len(s.starts[b.node])), !converged
				t.Means, t.Squares = linalg.Moments(y)
				return nil
			})
			return t, err
		},
		merge: mergeTallies,
		conclude: func(node int, t blockTally) (*preparation, error) {
			p := s.preparations[node]
			if s.starts[node] != nil {
				p.remarks.add(t.remarks)
				p.settle(t.Tally, s.options)
			}
			return p, nil
		},
	}.run(ctx, s.job, s.groups)
	return err
}

// withComplete lends use a block's kept series with their gaps filled.
func (s *splitGroups) withComplete(b block, use func(y *mat.Dense, converged bool) error) error {
	return s.withRaw(b, func(loaded *panel.Block, _ int) error {
		defer s.clock.Time("groups")()
		n, start := s.plan.nodes[b.node], s.starts[b.node]
		y := usable(loaded, s.preparations[b.node].keep, start != nil)
		if start == nil {
			return use(y, true)
		}
		var gaps []*float64
		for i := range y.RawMatrix().Rows {
			row := y.RawRowView(i)
			for k, v := range row {
				if math.IsNaN(v) {
					gaps = append(gaps, &row[k])
				}
			}
		}
		f, known := s.fillings[b]
		if !known {
			var err error
			if f, err = checkpoint.Do(s.store, s.key(b, "fill", s.fences[b.node], s.preparations[b.node].keep, start), func() (f filling, err error) {
				f.converged, err = factor.Fill(y, start, s.options.filling(n))
				for _, gap := range gaps {
					f.values = append(f.values, *gap)
				}
				return f, err
			}); err != nil {
				return s.blame(n, b.segment, err)
			}
			if s.fillRoom -= len(gaps); s.fillRoom >= 0 {
				s.fillings[b] = f
			}
		}
		for i, gap := range gaps {
			*gap = f.values[i]
		}
		return use(y, f.converged)
	})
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
