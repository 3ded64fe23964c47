package fit

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
)

// A nodeReport is the small part of a node's share of the model.
type nodeReport struct {
	summary model.Node
	sent    float64
	remarks remarks
}

// A parcel is a node's report with its rows, if it is a group, or else one block's rows of its factors.
type parcel struct {
	report  *nodeReport
	rows    *groupRows
	factors *mat.Dense
}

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
func (j *job) gather(ctx context.Context, descents []*descent) (all *gathered, err error) {
	nodes := j.plan.nodes
	if j.comm.Rank() == 0 {
		all = &gathered{reports: make([]shelf.Item[*nodeReport], len(nodes)), sources: make([]source, len(nodes))}
	}
	tree, about := j.plan.tree(), []block(nil) // of the parcels with factors
	for i, n := range nodes {
		if n.parent < 0 || j.options.KeepGlobal {
			continue
		}
		holder := j.plan.holder(i)
		for segment := 0; holder != 0 && segment < len(n.owners); segment++ {
			tree, about = append(tree, collective.Node{Owner: holder}), append(about, block{i, segment})
		}
		if holder == 0 && all != nil {
			all.sources[i].factors = j.inputs[i]
		}
	}
	for i := range tree {
		tree[i].Parent = len(tree)
	}
	var failed error
	_, err = collective.Reduction[parcel, struct{}]{
		Hold: func(at int, p parcel) (held struct{}) {
			if at < len(nodes) {
				j.unpack(p, all, j.plan.inTurn(at))
			} else if b := about[at-len(nodes)]; failed == nil {
				failed = j.putRows(&all.sources[b.node].factors, b, p.factors)
			}
			return held
		},
		Combine: func(at int, _ []struct{}) (p parcel, err error) {
			switch {
			case at == len(tree):
				err = failed
			case at >= len(nodes):
				b := about[at-len(nodes)]
				p.factors, err = j.inputs[b.node].GetRows(j.plan.within(b))
			default:
				index := j.plan.inTurn(at)
				p, err = j.report(index, descents[index])
				descents[index] = nil
			}
			return p, err
		},
		Idle:  j.draft,
		Paced: true, // parcels are read from a shelf, which can outrun rank 0
	}.Run(ctx, j.comm, append(tree, collective.Node{Parent: -1}))
	clear(j.inputs)
	if j.undrafted = nil; j.lastTree {
		j.parked, j.inputs, j.last, j.delivered, j.pieces = nil, nil, nil, nil, nil
		j.solved, j.loader, j.draft = nil, nil, nil
	}
	return all, err
}

func (j *job) unpack(p parcel, all *gathered, index int) {
	reports := j.shelf
	if j.plan.nodes[index].parent < 0 {
		reports = nil // a root's tables stay where they were made
	}
	all.reports[index] = shelf.Put(reports, p.report, p.report.remarks.bytes())
	if p.rows != nil {
		all.sources[index].shelve(j.shelf, p.rows)
	}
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
			if n.Loadings != nil && j.plan.nodes[index].parent >= 0 {
				n.Loadings = linalg.Stack(len(n.Eigenvalues), n.Loadings)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	all.reports = nil
	return nil
}
