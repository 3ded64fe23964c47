package fit

import (
	"sync"

	"gonum.org/v1/gonum/mat"
)

// drafter returns rank 0's idle work, if there is any: each call gives Options.Draft one group's factors.
func (j *job) drafter() func() (worked bool) {
	if j.options.Draft == nil || j.comm.Rank() != 0 || j.plan.scheme == segment {
		return nil
	}
	places, times := map[int]int{}, sync.OnceValue(j.data.Times)
	for index, n := range j.plan.nodes {
		if n.isGroup() {
			places[index] = len(places)
		}
	}
	return func() bool {
		if len(j.undrafted) == 0 {
			return false
		}
		index := j.undrafted[0]
		if j.undrafted = j.undrafted[1:]; j.plan.nodes[index].isGroup() {
			_ = j.inputs[index].With(func(factors *mat.Dense) error { // the root will meet any error too
				j.options.Draft.AddGroup(places[index], len(places), j.plan.nodes[index].name, times(), factors)
				return nil
			})
		}
		return true
	}
}
