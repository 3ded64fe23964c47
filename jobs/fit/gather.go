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

// groupRows are a group's series' rows of the model's tables.
type groupRows struct {
	preparation
	labels                                     labels
	groupLoadings, loadings, weights, variance *mat.Dense
}

// A parcel is a node's report with its rows, if it is a group, or else its factors.
type parcel struct {
	report  *nodeReport
	rows    *groupRows
	factors *mat.Dense
}

// gathered is all that rank 0 has of the nodes.
type gathered struct {
	summaries []model.Node
	sent      []float64
	remarks   map[int]shelf.Item[remarks] // of the nodes that have any
	sources   []source
}

func (j *job) newGathered() *gathered {
	n := len(j.plan.nodes)
	all := &gathered{make([]model.Node, n), make([]float64, n), map[int]shelf.Item[remarks]{}, make([]source, n)}
	for i, node := range j.plan.nodes {
		all.sources[i] = source{name: node.name, last: j.digest.last[i]}
	}
	return all
}

// gather returns what there is of every node on rank 0. Parcels are made in turn, and shelved
// as they arrive. A node's factors are with its parent, which for most trees is on rank 0 already.
func (j *job) gather(ctx context.Context, reports map[int]*nodeReport, descents []descent) (all *gathered, err error) {
	nodes := j.plan.nodes
	if j.comm.Rank() == 0 {
		all = j.newGathered()
	}
	tree, about := j.plan.tree(), make([]int, len(nodes))
	for i, n := range nodes {
		about[i] = i
		if n.parent < 0 || j.options.KeepGlobal {
			continue
		}
		if holder := nodes[n.parent].owner(); holder != 0 {
			tree, about = append(tree, collective.Node{Owner: holder}), append(about, i)
		} else if all != nil {
			all.sources[i].factors = j.inputs[i]
		}
	}
	for i := range tree {
		tree[i].Parent = len(tree)
	}
	_, err = collective.Reduction[parcel, struct{}]{
		Hold: func(at int, p parcel) (held struct{}) {
			j.unpack(p, all, about[at])
			return held
		},
		Combine: func(at int, _ []struct{}) (p parcel, err error) {
			switch {
			case at == len(about):
			case at >= len(nodes):
				p.factors, err = j.inputs[about[at]].Get()
			case nodes[at].isGroup():
				p, err = j.reportGroup(at, descents[at])
				descents[at] = descent{}
			default:
				p.report = reports[at]
			}
			return p, err
		},
		Idle:  j.draft,
		Paced: true, // parcels are read from a shelf, which can outrun rank 0
	}.Run(ctx, j.comm, append(tree, collective.Node{Parent: -1}))
	clear(j.inputs)
	j.undrafted = nil
	return all, err
}

func (j *job) unpack(p parcel, all *gathered, index int) {
	if p.report == nil {
		all.sources[index].factors = shelf.PutMatrix(j.shelf, p.factors)
		return
	}
	n := &all.summaries[index]
	if *n, all.sent[index] = p.report.summary, p.report.sent; !p.report.remarks.empty() {
		var own remarks
		own.add(p.report.remarks) // a copy, which lets go of the message
		all.remarks[index] = shelf.Put(j.shelf, own, own.bytes())
	}
	// Its numbers are copied, or they would keep their whole message in memory.
	n.Eigenvalues, n.Next = slices.Clone(n.Eigenvalues), slices.Clone(n.Next)
	if n.Loadings != nil && j.plan.nodes[index].owner() != 0 {
		n.Loadings = linalg.Stack(len(n.Eigenvalues), n.Loadings)
	}
	if p.rows != nil {
		all.sources[index].rows = shelf.Put(j.shelf, p.rows, 8*n.Series*(len(n.Eigenvalues)+2*p.rows.loadings.RawMatrix().Cols+7)+len(p.rows.labels.names))
	}
}
