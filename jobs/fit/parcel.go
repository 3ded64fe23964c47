package fit

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/jobs/model"
)

// A nodeReport is the small part of a node's share of the model.
type nodeReport struct {
	summary model.Node
	sent    float64
	remarks remarks
}

// A parcel is a node's report with its rows, if it is a group, and else with its loadings; or it is a band of a node's factors.
type parcel struct {
	report *nodeReport
	rows   *groupRows
	table  *mat.Dense // the band, or the loadings as dispatchLoadings gives them
}

// report returns a node's parcel. For a group, it prepares the descent's last step.
func (j *job) report(ctx context.Context, index int, shelved shelf.Item[*descent]) (parcel, error) {
	defer j.clock.Time("tree")()
	s, err := j.solutionOf(index)
	if err != nil {
		return parcel{}, err
	}
	if j.lastTree {
		delete(j.solved, index)
		j.parked[index] = parked{}
	}
	n, report := j.plan.nodes[index], &nodeReport{s.summary, s.sent, s.remarks}
	if !n.isGroup() {
		loadings, err := j.dispatchLoadings(ctx, index)
		return parcel{report: report, table: loadings}, err
	}
	d, err := shelved.Get()
	if err != nil {
		return parcel{}, err
	}
	rows := &groupRows{preparation: preparation{keep: s.keep, fences: s.fences, means: s.means, spreads: s.spreads},
		group: n.name, labels: s.labels, loadings: s.loadings, toGlobal: s.toGlobal(*d), globalOnly: j.options.KeepGlobal}
	rows.variance = j.varianceShares(n, s, *d)
	report.summary.Series, report.summary.Shares = len(s.keep), model.Rows{Variance: rows.variance}.Shares()
	rows.last, err = j.last[index].Get()
	return parcel{report: report, rows: rows}, err
}

// dispatchLoadings returns those of a node above the groups, unless rank 0 needs none, or they are so large that they go ahead in bands.
func (j *job) dispatchLoadings(ctx context.Context, index int) (*mat.Dense, error) {
	switch loadings := j.loadings[index]; {
	case j.options.KeepGlobal || j.comm.Rank() == 0:
		return nil, nil
	case loadings.Rows*loadings.Cols > shelf.BandSize:
		return nil, j.sendTable(ctx, 0, loadings)
	default:
		return loadings.Get()
	}
}

func (j *job) unpack(ctx context.Context, p parcel, all *gathered, index int) (err error) {
	all.reports[index] = shelf.Put(j.shelf, p.report, p.report.remarks.bytes())
	switch n, to := j.plan.nodes[index], &all.sources[index]; {
	case n.isGroup():
		to.shelve(j.shelf, p.rows)
	case j.options.KeepGlobal:
	case n.owner() == 0:
		to.loadings = new(j.loadings[index])
	default:
		to.loadings = new(shelf.Matrix)
		*to.loadings, err = j.receiveTable(ctx, n.owner(), p.table, j.shelf)
	}
	return err
}
