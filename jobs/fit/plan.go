package fit

import (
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

	interleaved int // how many trees take turns; see inTurn
}

type node struct {
	name   string
	series members // of a group
	*post
}

// A post is a node's place in the tree and on the ranks. Every rank holds them all, so groups that have the same share it.
type post struct {
	parent   int // -1 for a root
	children []int
	height   int // 0 for a group

	// A node has one block, or one for each segment if the scheme splits it.
	cuts   []int
	owners []int
}

func (n *node) isGroup() bool { return n.children == nil }
func (n *node) owner() int    { return n.owners[0] }
func (n *node) end() int      { return n.cuts[len(n.cuts)-1] }
func (n *node) rows() int     { return n.end() - n.cuts[0] }

// betterWhole reports whether summing cross-products over segments would save nothing:
// a wide group's cross-products, which are held several times, outweigh its data.
// With more series than rows, they are also slower to solve than the whole group.
func (n *node) betterWhole() bool {
	series := n.series.count
	return series > max(n.rows()/4, 1000) || series > max(n.rows(), 250)
}

// A block is one node in one of its segments.
type block struct{ node, segment int }

func (p *plan) span(b block) (from, to int) {
	cuts := p.nodes[b.node].cuts
	return cuts[b.segment], cuts[b.segment+1]
}

func (p *plan) rowsOf(b block) int {
	from, to := p.span(b)
	return to - from
}

func (p *plan) cells(b block) int { return p.rowsOf(b) * p.nodes[b.node].series.count }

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

// inTurn returns the node that is solved in a turn. Under the segment scheme a group with files of its own has all
// its segments solved together, since a compressed file or a long table costs as much to read in part as whole.
func (p *plan) inTurn(turn int) (index int) {
	return turn%p.interleaved*(len(p.nodes)/p.interleaved) + turn/p.interleaved
}

// turnOf is the inverse of inTurn.
func (p *plan) turnOf(index int) int {
	size := len(p.nodes) / p.interleaved
	return index%size*p.interleaved + index/size
}

// blocks returns the groups' blocks in turn: those of one rank, or all for collective.AnyRank.
func (p *plan) blocks(rank int) (blocks []block) {
	for turn := range p.nodes {
		if i := p.inTurn(turn); p.nodes[i].isGroup() {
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

// tree numbers the nodes by their turns.
func (p *plan) tree() collective.Tree {
	tree := make(collective.Tree, len(p.nodes))
	for i, n := range p.nodes {
		node := collective.Node{Parent: -1, Owner: n.owner()}
		if n.parent >= 0 {
			node.Parent = p.turnOf(n.parent)
		}
		tree[p.turnOf(i)] = node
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
	p = &plan{scheme: o.Horizontal, interleaved: 1}
	if p.cuts, err = cutTime(data, o); err != nil {
		return nil, err
	}
	root, count := grow(groups, o.Fanout), len(groups) // whose memory can now go
	if p.scheme == segment {
		for j := range len(p.cuts) - 1 {
			p.addUpper(root, p.cuts[j:j+2])
		}
		if firstTree := p.blocks(collective.AnyRank)[:count]; !p.shareFiles(data, firstTree) {
			p.interleaved = len(p.cuts) - 1
		}
	} else {
		p.addUpper(root, p.cuts)
	}
	if err := p.placeGroups(data, ranks, movable); err != nil {
		return nil, err
	}
	p.placeUpperNodes(ranks)
	return p, nil
}

// addUpper numbers a branch above the groups, after all that is below it.
func (p *plan) addUpper(b *branch, cuts []int) (index int) {
	own := &node{name: b.name, post: newPost(cuts)}
	own.children = make([]int, len(b.children))
	split, whole := newPost(cuts), newPost([]int{cuts[0], cuts[len(cuts)-1]})
	for i, child := range b.children {
		if child.children != nil {
			own.children[i] = p.addUpper(child, cuts)
			continue
		}
		group := &node{name: child.name, series: child.series, post: split}
		if p.scheme == exact && group.betterWhole() {
			group.post = whole
		}
		own.children[i], p.nodes = len(p.nodes), append(p.nodes, group)
	}
	if p.scheme == exact { // factors are small, so splitting them would save nothing
		own.cuts, own.owners = whole.cuts, make([]int, 1)
	}
	for _, child := range own.children {
		p.nodes[child].parent, own.height = len(p.nodes), max(own.height, p.nodes[child].height+1)
	}
	p.nodes = append(p.nodes, own)
	return len(p.nodes) - 1
}

func newPost(cuts []int) *post {
	return &post{parent: -1, cuts: cuts, owners: make([]int, len(cuts)-1)}
}
