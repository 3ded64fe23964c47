package fit

import (
	"cmp"
	"container/heap"
	"encoding/binary"
	"slices"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/rank/panel"
)

// cost is reading a block, plus its cross-products for as long as they grow faster.
func (p *plan) cost(b block) int { return p.cells(b) * (200 + min(p.nodes[b.node].series.count, 200)) }

// placeGroups gives private blocks to the rank that has them, and the others,
// dearest first, to the rank with the least work.
func (p *plan) placeGroups(data *panel.Panel, ranks int, movable bool) error {
	loads := make(byLoad, ranks)
	for rank := range loads {
		loads[rank].rank = rank
	}
	blocks, private := p.blocks(collective.AnyRank), !movable && data.Private()
	owners, free := make([]int, len(blocks)), make([]int, 0, len(blocks))
	cost := func(i int) int { return p.cost(blocks[i]) }
	for i, b := range blocks {
		n, home := p.nodes[b.node], panel.Shared
		for member := 0; private && member < n.series.count; member++ {
			if at := data.Home(n.series.at(member)); at != panel.Shared && home != panel.Shared && at != home {
				return input.Errorf("group %q has series in the private files of ranks %d and %d, and raw series do not travel; keep each group at one site", n.name, home, at)
			} else if at != panel.Shared {
				home = at
			}
		}
		if home == panel.Shared {
			free = append(free, i)
		} else {
			owners[i] = home
			loads[home].work += cost(i)
		}
	}
	slices.SortStableFunc(free, func(a, b int) int { return cmp.Compare(cost(b), cost(a)) })
	heap.Init(loads)
	shares := make([]int, 0, len(free))
	for _, i := range free {
		shares = append(shares, loads[0].rank)
		loads[0].work += cost(i)
		heap.Fix(loads, 0)
	}
	// Blocks of equal cost are interchangeable; giving each rank a run of them keeps
	// siblings, and a group's segments, together.
	for first, end := 0, 0; first < len(free); first = end {
		for end < len(free) && cost(free[end]) == cost(free[first]) {
			end++
		}
		slices.Sort(shares[first:end])
	}
	for turn, i := range free {
		owners[i] = shares[turn]
	}
	p.setOwners(blocks, owners)
	return nil
}

// setOwners is given all the groups' blocks. Groups go on sharing a post if they have the same owners.
func (p *plan) setOwners(blocks []block, owners []int) {
	type key struct {
		unplaced *post
		owners   string
	}
	posts, spelt := map[key]*post{}, []byte(nil)
	for first := 0; first < len(blocks); {
		n := p.nodes[blocks[first].node]
		own := owners[first:][:len(n.owners)]
		spelt = spelt[:0]
		for _, owner := range own {
			spelt = binary.AppendUvarint(spelt, uint64(owner))
		}
		k := key{n.post, string(spelt)}
		if posts[k] == nil {
			posts[k] = &post{parent: n.parent, cuts: n.cuts, owners: slices.Clone(own)}
		}
		n.post, first = posts[k], first+len(own)
	}
}

// placeUpperNodes gives each block above the groups to the least burdened rank that holds one of its children.
func (p *plan) placeUpperNodes(ranks int) {
	burden := make([]int, ranks)
	burden[0] = 1
	for _, n := range p.nodes {
		for segment := 0; !n.isGroup() && segment < len(n.owners); segment++ {
			if n.parent < 0 && segment == 0 {
				continue // rank 0 holds every root
			}
			holder := func(child int) int { return p.nodes[child].owners[segment] }
			n.owners[segment] = holder(slices.MinFunc(n.children, func(a, b int) int { return cmp.Compare(burden[holder(a)], burden[holder(b)]) }))
			burden[n.owners[segment]]++
		}
	}
}

type byLoad []struct{ rank, work int }

func (l byLoad) Len() int { return len(l) }
func (l byLoad) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(l[i].work, l[j].work), cmp.Compare(l[i].rank, l[j].rank)) < 0
}
func (l byLoad) Swap(i, j int) { l[i], l[j] = l[j], l[i] }
func (byLoad) Push(any)        { panic("the ranks are fixed") }
func (byLoad) Pop() any        { panic("the ranks are fixed") }
