package fit

import "slices"

var waveCells = 1 << 20 // that a rank may remember between rounds, and a quarter of a block more

// waves divides split nodes into sets that go through their rounds together, so that what a rank
// remembers between rounds does not grow with their number. Each takes an equal share of every owner's.
// Every rank must come to the same ones, so they depend only on the plan and the options.
func (j *job) waves(nodes []int) [][]int {
	loads, most, largest := make([]int, j.comm.Size()), 0, 0
	for _, index := range nodes {
		n := j.plan.nodes[index]
		loads[n.owner()] += j.remembered(n)
		most, largest = max(most, loads[n.owner()]), max(largest, j.plan.cells(block{index, 0}))
	}
	waves, taken := make([][]int, min(1+most/(waveCells+largest/4), len(nodes))), make([]int, len(loads))
	for _, index := range nodes {
		n := j.plan.nodes[index]
		wave := &waves[taken[n.owner()]*len(waves)/loads[n.owner()]]
		*wave, taken[n.owner()] = append(*wave, index), taken[n.owner()]+j.remembered(n)
	}
	return slices.DeleteFunc(waves, func(wave []int) bool { return wave == nil })
}

// remembered guesses the cells that a node's rounds keep: its inputs' tallies and vectors, once for each block and
// about four times more, its scores, and each block's bookkeeping.
func (j *job) remembered(n *node) int {
	const usualFactors, blockCells = 10, 150
	k, fixed := j.options.counting(n).Rule.Number()
	if !fixed {
		k = usualFactors
	}
	k = min(k, n.rows())
	cells := (n.series.count + k*len(n.children)) * (k + 2) * (len(n.owners) + 4)
	if j.plan.scheme == average {
		cells += n.rows() * k
	}
	return cells + blockCells*len(n.owners)
}
