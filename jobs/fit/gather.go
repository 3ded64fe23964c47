package fit

import (
	"cmp"
	"context"
	"slices"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/jobs/model"
)

// gathered is all that rank 0 has of the nodes.
type gathered struct {
	reports []shelf.Item[*nodeReport]
	sources []source

	// From readReports.
	summaries []model.Node
	sent      []float64
	remarks   map[int]shelf.Item[remarks] // of the nodes that have any
}

// gather returns what there is of every node on rank 0. Parcels are made in turn, and shelved
// as they arrive. A node's factors are with its parent, which for most trees is on rank 0 already.
func (j *job) gather(ctx context.Context, descents []shelf.Item[*descent]) (all *gathered, err error) {
	nodes := j.plan.nodes
	if j.comm.Rank() == 0 {
		if all = j.newGathered(); j.lastTree {
			j.offers = nil
		}
	}
	tree, about := j.plan.tree(), j.factorsToGather()
	for _, rows := range about {
		tree = append(tree, collective.Node{Owner: j.plan.holder(rows.node)})
	}
	tree = underRoot(tree, 0, 0)
	var failed error
	_, err = collective.Reduction[parcel, struct{}]{
		Hold: func(at int, p parcel) (held struct{}) {
			if at < len(nodes) {
				failed = cmp.Or(failed, j.unpack(ctx, p, all, j.plan.inTurn(at)))
			} else if rows := about[at-len(nodes)]; failed == nil {
				failed = j.putRange(&all.sources[rows.node].factors, rows, p.table)
			}
			return held
		},
		Combine: func(at int, _ []struct{}) (p parcel, err error) {
			switch {
			case tree[at].Parent < 0:
				err = failed
			case at >= len(nodes):
				rows := about[at-len(nodes)]
				p.table, err = j.offers[rows.node].factors.GetRows(j.plan.withinNode(rows))
			default:
				index := j.plan.inTurn(at)
				p, err = j.report(ctx, index, descents[index])
				descents[index] = shelf.Item[*descent]{}
			}
			return p, err
		},
		Idle:  j.drafts.writeOne,
		Paced: true, // parcels are read from a shelf, which can outrun rank 0
	}.Run(ctx, j.comm, tree)
	clear(j.offers)
	clear(j.loadings)
	if j.drafts.abandon(); j.lastTree {
		j.parked, j.offers, j.last, j.delivered, j.pieces = nil, nil, nil, nil, nil
		j.solved, j.loader, j.drafts = nil, nil, nil
		j.parking.Close()
	}
	return all, err
}

// factorsToGather returns the bands in which factors will come from other ranks.
func (j *job) factorsToGather() (bands []rowRange) {
	for index := range j.plan.nodes {
		if !j.options.KeepGlobal && j.plan.holder(index) != 0 {
			bands = append(bands, j.allRangesOf(index)...)
		}
	}
	return bands
}

// newGathered begins with the factors that rank 0 holds already, among them every root's.
func (j *job) newGathered() *gathered {
	all := &gathered{reports: make([]shelf.Item[*nodeReport], len(j.plan.nodes)), sources: make([]source, len(j.plan.nodes))}
	unturned := new(turning) // only a segment's signs follow another's
	for index, n := range j.plan.nodes {
		all.sources[index] = source{factors: j.offers[index].factors, turning: unturned}
		if j.plan.scheme == segment {
			all.sources[index].turning = new(turning)
		}
		if n.parent < 0 {
			all.sources[index].factors = j.delivered[index].factors
		}
	}
	return all
}

// readReports takes the reports from the shelf, once the fit's own lists have made room for them.
func (j *job) readReports(all *gathered) error {
	all.summaries, all.sent, all.remarks = make([]model.Node, len(all.reports)), make([]float64, len(all.reports)), map[int]shelf.Item[remarks]{}
	for index, shelved := range all.reports {
		// What is kept is copied, or it would keep a whole message in memory.
		err := shelved.With(func(report *nodeReport) error {
			n := &all.summaries[index]
			if *n, all.sent[index] = report.summary, report.sent; !report.remarks.empty() {
				var own remarks
				own.add(report.remarks)
				all.remarks[index] = shelf.Put(j.shelf, own, own.bytes())
			}
			n.Eigenvalues, n.Next = slices.Clone(n.Eigenvalues), slices.Clone(n.Next)
			return nil
		})
		if err != nil {
			return err
		}
	}
	all.reports = nil
	return nil
}
