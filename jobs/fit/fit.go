// Package fit estimates Gao and Tsay's hierarchical factor model across ranks.
//
// Groups, tree and segments define the answer. Ranks and threads only define who
// computes it: on one kind of CPU the model is the same, bit for bit, for any
// number of either.
package fit

import (
	"context"
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/checkpoint"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/jobs/internal/track"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg/factor"
	"github.com/factortree/factortree/rank/panel"
)

// Matrix fits y, T x p with NaN for gaps, in this process. groups names each
// column's group; if it is nil, the options' partition forms them.
func Matrix(ctx context.Context, y *mat.Dense, groups []string, o Options) (m *model.Model, err error) {
	data, err := panel.FromMatrix(y, nil, groups)
	if err != nil {
		return nil, err
	}
	err = collective.Run(ctx, 1, func(ctx context.Context, c *collective.Comm) error {
		m, err = Run(ctx, c, data, o)
		return err
	})
	return m, err
}

// Run fits a panel. Every rank calls it with the same panel and options; rank 0
// gets the model and the others nil.
func Run(ctx context.Context, c *collective.Comm, data *panel.Panel, o Options) (*model.Model, error) {
	models, err := RunEach(ctx, c, data, o, []factor.Rule{o.GlobalFactors})
	if models == nil {
		return nil, err
	}
	return models[0], nil
}

// RunEach is Run for several values of GlobalFactors, with the groups fitted once.
func RunEach(ctx context.Context, c *collective.Comm, data *panel.Panel, o Options, rules []factor.Rule) ([]*model.Model, error) {
	if o.Horizontal == segment && len(rules) > 1 {
		return nil, input.Errorf("--horizontal segment takes one rule for the global factors at a time")
	}
	j, err := newJob(ctx, c, data, o)
	if err != nil {
		return nil, err
	}
	if o.Lazy {
		j.makeShelves()
	}
	j.parked, j.offers = make([]parked, len(j.plan.nodes)), make([]heldOffer, len(j.plan.nodes))
	j.drafts = j.newDrafts()
	j.progress = track.Start(ctx, c, o.Progress, "fitting", j.plan.steps())
	defer j.progress.Stop()
	whole := slices.DeleteFunc(j.plan.blocks(c.Rank()), j.plan.splits)
	if err := j.solveSplitGroups(ctx); err != nil {
		return nil, err
	}
	if err := j.restoreGroups(whole); err != nil { // the others are fitted as the tree asks for them
		return nil, err
	}
	var models []*model.Model
	for i, rule := range rules {
		o.GlobalFactors, j.lastTree = rule, i == len(rules)-1
		if j.options = o.withDefaults(); o.Check() != nil {
			return nil, o.Check()
		}
		m, err := j.fitTree(ctx)
		if err != nil {
			return nil, err
		}
		models = append(models, m)
	}
	run, err := j.clock.Gather(ctx, c, j.store.Reused())
	if err != nil || c.Rank() != 0 {
		return nil, err
	}
	for _, m := range models {
		m.Run = run
	}
	return models, nil
}

// A job is one rank's part in a fit.
type job struct {
	comm    *collective.Comm
	data    *panel.Panel // until leaveData
	digest  digest
	options Options
	plan    *plan

	partitioned bool // it has formed the groups itself

	shelves
	parked []parked             // by node: those that have left solved, and whatever rounds have solved
	offers []heldOffer          // by node: those of its nodes' children; once they are used, only if their tables are kept
	last   map[int]shelf.Matrix // by own group, from leaveData on: as in groupRows

	drafts    *drafts
	loader    *loader
	solved    map[int]*solution    // the nodes that this rank owns
	lastTree  bool                 // no later tree will use the solutions, so their memory can go
	delivered map[int]heldOffer    // the factors that it holds of split nodes, and of upper nodes if no offer carries them
	loadings  map[int]shelf.Matrix // of its nodes above the groups
	bands     collective.Stream[band]
	pieces    map[block]heldOffer // under average: each block's rows of what its node sends up
	remarks   remarks             // from partitioning, on rank 0
	store     *checkpoint.Store
	clock     *track.Clock
	progress  *track.Progress
}

func newJob(ctx context.Context, c *collective.Comm, data *panel.Panel, o Options) (j *job, err error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	ungrouped := *data
	ungrouped.Groups = nil // the plan will have them in less memory
	j = &job{comm: c, data: &ungrouped, digest: digestOf(&ungrouped), options: o.withDefaults(), partitioned: o.partitions(data),
		solved: map[int]*solution{}, delivered: map[int]heldOffer{}, pieces: map[block]heldOffer{},
		loadings: map[int]shelf.Matrix{}, bands: collective.NewStream[band](c), clock: track.NewClock()}
	if j.store, err = checkpoint.Open(o.Checkpoint, j.options.groupRecord()); err != nil {
		return nil, err
	}
	if j.partitioned {
		return j, j.repartition(ctx)
	}
	if j.plan, err = newPlan(j.data, data.Groups, j.options, c.Size(), false); err != nil {
		return nil, err
	}
	j.loader = newLoader(j, j.comm.Rank())
	return j, nil
}

// fitTree passes factors up the tree and loadings down it, and gathers the model.
func (j *job) fitTree(ctx context.Context) (*model.Model, error) {
	maps.DeleteFunc(j.delivered, func(index int, _ heldOffer) bool { return !j.plan.nodes[index].isGroup() }) // an earlier tree's
	if j.options.Horizontal == average {
		if err := j.averageUpperNodes(ctx); err != nil {
			return nil, err
		}
	}
	if err := j.ascend(ctx); err != nil {
		return nil, err
	}
	if err := j.leaveData(); err != nil { // unless solveRoot has
		return nil, err
	}
	descents, err := j.descend(ctx)
	if err != nil {
		return nil, err
	}
	all, err := j.gather(ctx, descents)
	if all == nil || err != nil {
		return nil, err
	}
	defer j.clock.Time("assemble")()
	return j.assemble(all)
}
