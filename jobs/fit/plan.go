package fit

import (
	"cmp"
	"container/heap"
	"slices"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/rank/panel"
)

// A plan says which rank computes what. Every rank works out the same one.
type plan struct {
	nodes  []*node // children before parents; under the segment scheme, one tree per segment
	cuts   []int   // the rows at which segments begin, and T
	scheme string
}

type node struct {
	name     string
	parent   int // -1 for a root
	children []int
	series   members // of a group
	height   int     // 0 for a group

	// A node has one block, or one for each segment if the scheme splits it.
	cuts   []int
	owners []int
}

func (n *node) isGroup() bool { return n.children == nil }
func (n *node) owner() int    { return n.owners[0] }
func (n *node) rows() int     { return n.cuts[len(n.cuts)-1] - n.cuts[0] }

// betterWhole reports whether summing cross-products over segments would save nothing: factors
// are small, and a wide group's cross-products, which are held several times, outweigh its data.
// With more series than rows, they are also slower to solve than the whole group.
func (n *node) betterWhole() bool {
	series := n.series.count
	return !n.isGroup() || series > max(n.rows()/4, 1000) || series > max(n.rows(), 250)
}

// A block is one node in one of its segments.
type block struct{ node, segment int }

func (p *plan) span(b block) (from, to int) {
	cuts := p.nodes[b.node].cuts
	return cuts[b.segment], cuts[b.segment+1]
}

// within is span from the node's own first row.
func (p *plan) within(b block) (from, to int) {
	from, to = p.span(b)
	first := p.nodes[b.node].cuts[0]
	return from - first, to - first
}

func (p *plan) cells(b block) int {
	from, to := p.span(b)
	return (to - from) * p.nodes[b.node].series.count
}

// fitsSegments reports whether factors are found from a part of the rows.
func (p *plan) fitsSegments() bool { return len(p.cuts) > 2 && p.scheme != exact }

// splits reports whether a block's node is solved in rounds among its blocks.
func (p *plan) splits(b block) bool { return p.scheme == average || len(p.nodes[b.node].owners) > 1 }

// holder returns the rank that keeps a node's factors: its parent's owner, or a root's own.
func (p *plan) holder(index int) int {
	if parent := p.nodes[index].parent; parent >= 0 {
		return p.nodes[parent].owner()
	}
	return p.nodes[index].owner()
}

// blocks returns the groups' blocks: those of one rank, or all for collective.AnyRank.
func (p *plan) blocks(rank int) (blocks []block) {
	for i, n := range p.nodes {
		if n.isGroup() {
			blocks = p.appendBlocks(blocks, i, rank)
		}
	}
	return blocks
}

func (p *plan) appendBlocks(blocks []block, node, rank int) []block {
	for segment, owner := range p.nodes[node].owners {
		if rank == collective.AnyRank || owner == rank {
			blocks = append(blocks, block{node, segment})
		}
	}
	return blocks
}

// steps is the length of the progress bar. A split group's block is visited three times or more.
func (p *plan) steps() (steps int) {
	for _, b := range p.blocks(collective.AnyRank) {
		if steps++; p.splits(b) {
			steps += 2
		}
	}
	return steps
}

// trees yields each tree's first node and its root.
func (p *plan) trees(yield func(first, root int) bool) {
	first := 0
	for i, n := range p.nodes {
		if n.parent < 0 {
			if !yield(first, i) {
				return
			}
			first = i + 1
		}
	}
}

func (p *plan) tree() collective.Tree {
	tree := make(collective.Tree, len(p.nodes))
	for i, n := range p.nodes {
		tree[i] = collective.Node{Parent: n.parent, Owner: n.owner()}
	}
	return tree
}

func cutTime(data *panel.Panel, o Options) ([]int, error) {
	if data.Len() < 2 {
		return nil, input.Errorf("%s has %d row, and a fit needs at least 2; check --from, --to and --layout", data.Origin(0), data.Len())
	}
	cuts := slices.Clone(data.Periods)
	if o.Segments > data.Len() {
		return nil, input.Errorf("--segments %d: the data have only %d rows", o.Segments, data.Len())
	} else if n := max(o.Segments, 1); o.Segments > 0 || cuts == nil {
		cuts = make([]int, n)
		for j := range cuts {
			cuts[j] = j * data.Len() / n
		}
	}
	cuts = append(cuts, data.Len())
	for j := 1; j < len(cuts) && o.Horizontal != exact; j++ {
		if cuts[j]-cuts[j-1] < 2 {
			return nil, input.Errorf("segment %d is too short: it has 1 row, and --horizontal %s needs at least 2; use fewer --segments", j, o.Horizontal)
		}
	}
	return cuts, nil
}

// newPlan plans the fit of some groups. With movable, series may be sent to any rank.
func newPlan(data *panel.Panel, groups []panel.Group, o Options, ranks int, movable bool) (p *plan, err error) {
	for _, g := range groups {
		if len(g.Path) == 0 || len(g.Series) == 0 || slices.Min(g.Series) < 0 || slices.Max(g.Series) >= len(data.Series) {
			return nil, input.Errorf("group %v needs a name and some of the panel's series", g.Path)
		}
	}
	if len(groups) == 0 {
		return nil, input.Errorf("there are no groups to fit")
	}
	p = &plan{scheme: o.Horizontal}
	if p.cuts, err = cutTime(data, o); err != nil {
		return nil, err
	}
	root := grow(groups, o.Fanout)
	if p.scheme == segment {
		for j := range len(p.cuts) - 1 {
			p.add(root, p.cuts[j:j+2])
		}
	} else {
		p.add(root, p.cuts)
	}
	if err := p.placeGroups(data, ranks, movable); err != nil {
		return nil, err
	}
	p.placeUpperNodes(ranks)
	return p, nil
}

func (p *plan) add(b *branch, cuts []int) int {
	n := &node{name: b.name, parent: -1, series: b.series, cuts: cuts}
	for _, child := range b.children {
		n.children = append(n.children, p.add(child, cuts))
	}
	for _, child := range n.children {
		p.nodes[child].parent, n.height = len(p.nodes), max(n.height, p.nodes[child].height+1)
	}
	if p.scheme == exact && n.betterWhole() {
		n.cuts = []int{cuts[0], cuts[len(cuts)-1]}
	}
	n.owners = make([]int, len(n.cuts)-1)
	p.nodes = append(p.nodes, n)
	return len(p.nodes) - 1
}

// cost is reading a block, plus its cross-products for as long as they grow faster.
func (p *plan) cost(b block) int { return p.cells(b) * (200 + min(p.nodes[b.node].series.count, 200)) }

// placeGroups gives private blocks to the rank that has them, and the others,
// dearest first, to the rank with the least work.
func (p *plan) placeGroups(data *panel.Panel, ranks int, movable bool) error {
	loads := make(byLoad, ranks)
	for rank := range loads {
		loads[rank].rank = rank
	}
	var free []block
	private := !movable && data.Private()
	for _, b := range p.blocks(collective.AnyRank) {
		n, home := p.nodes[b.node], panel.Shared
		for i := 0; private && i < n.series.count; i++ {
			if at := data.Home(n.series.at(i)); at != panel.Shared && home != panel.Shared && at != home {
				return input.Errorf("group %q has series in the private files of ranks %d and %d, and raw series do not travel; keep each group at one site", n.name, home, at)
			} else if at != panel.Shared {
				home = at
			}
		}
		if home == panel.Shared {
			free = append(free, b)
		} else {
			n.owners[b.segment] = home
			loads[home].work += p.cost(b)
		}
	}
	slices.SortStableFunc(free, func(a, b block) int { return cmp.Compare(p.cost(b), p.cost(a)) })
	heap.Init(loads)
	shares := make([]int, 0, len(free))
	for _, b := range free {
		shares = append(shares, loads[0].rank)
		loads[0].work += p.cost(b)
		heap.Fix(loads, 0)
	}
	// Blocks of equal cost are interchangeable; giving each rank a run of them keeps
	// siblings, and a group's segments, together.
	for first, end := 0, 0; first < len(free); first = end {
		for end < len(free) && p.cost(free[end]) == p.cost(free[first]) {
			end++
		}
		slices.Sort(shares[first:end])
	}
	for i, b := range free {
		p.nodes[b.node].owners[b.segment] = shares[i]
	}
	return nil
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
