package fit

import (
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/shelf"
)

const (
	mostDraftedCells  = 2 << 20 // of a group's factors, which are held beside the root's
	mostDraftedGroups = 1 << 13 // since the draft remembers each
)

// drafts are rank 0's idle work: giving Options.Draft the groups' factors. Nil ones have none.
type drafts struct {
	*job
	groups  int
	places  map[int]int // of the first few groups among them all, by node
	waiting []undrafted
}

type undrafted struct {
	node    int
	factors shelf.Matrix
}

func (j *job) newDrafts() *drafts {
	if j.options.Draft == nil || j.options.KeepGlobal || j.comm.Rank() != 0 || j.plan.scheme == segment {
		return nil
	}
	d := &drafts{job: j, places: map[int]int{}}
	for index, n := range j.plan.nodes {
		if !n.isGroup() {
			continue
		}
		if j.plan.holder(index) == 0 && len(d.places) < mostDraftedGroups {
			d.places[index] = d.groups
		}
		d.groups++
	}
	return d
}

func (d *drafts) add(node int, factors shelf.Matrix) {
	if d == nil || factors.Rows*factors.Cols > mostDraftedCells {
		return
	}
	if _, wanted := d.places[node]; wanted {
		d.waiting = append(d.waiting, undrafted{node, factors})
	}
}

func (d *drafts) writeOne() (worked bool) {
	if d == nil || len(d.waiting) == 0 {
		return false
	}
	next := d.waiting[0]
	d.waiting = d.waiting[1:]
	_ = next.factors.With(func(factors *mat.Dense) error { // the root will meet any error too
		d.options.Draft.AddGroup(d.places[next.node], d.groups, d.plan.nodes[next.node].name, d.digest.times, factors)
		return nil
	})
	return true
}

// abandon leaves the rest to Save.
func (d *drafts) abandon() {
	if d != nil {
		d.waiting = nil
	}
}
