package fit

import (
	"gonum.org/v1/gonum/mat"
)

// mostDrafted is the most cells of a group's factors that are held beside the root's.
const mostDrafted = 2 << 20

// drafter returns rank 0's idle work, if there is any: each call gives Options.Draft one group's factors.
func (j *job) drafter() func() (worked bool) {
	if j.options.Draft == nil || j.comm.Rank() != 0 || j.plan.scheme == segment {
		return nil
	}
	places, groups := make([]int, len(j.plan.nodes)), 0
	for index, n := range j.plan.nodes {
		if places[index] = groups; n.isGroup() {
			groups++
		}
	}
	return func() bool {
		if len(j.undrafted) == 0 {
			return false
		}
		index := j.undrafted[0]
		held := j.offers[index].factors
		if j.undrafted = j.undrafted[1:]; j.plan.nodes[index].isGroup() && held.Rows*held.Cols <= mostDrafted {
			_ = held.With(func(factors *mat.Dense) error { // the root will meet any error too
				j.options.Draft.AddGroup(places[index], groups, j.plan.nodes[index].name, j.digest.times, factors)
				return nil
			})
		}
		return true
	}
}
