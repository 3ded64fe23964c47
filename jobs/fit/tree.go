package fit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/factortree/factortree/rank/panel"
)

// A branch is a node of the tree before it is numbered.
type branch struct {
	name     string
	series   members
	children []*branch
}

// grow builds the tree of some groups, with children in order of first appearance.
func grow(groups []panel.Group, fanout int) *branch {
	type place struct {
		parent *branch
		name   string
	}
	root, middle := &branch{}, map[place]*branch{}
	for _, g := range groups {
		parent := root
		for _, name := range slices.Backward(g.Path[1:]) {
			at := place{parent, name}
			if middle[at] == nil {
				middle[at] = &branch{name: name}
				parent.children = append(parent.children, middle[at])
			}
			parent = middle[at]
		}
		name := strings.Clone(g.Path[0]) // or it would keep its file's whole outline
		parent.children = append(parent.children, &branch{name: name, series: membersOf(g.Series)})
	}
	for level := 1; fanout > 1 && len(root.children) > fanout; level++ {
		var bundles []*branch
		for children := range slices.Chunk(root.children, fanout) {
			bundles = append(bundles, &branch{name: fmt.Sprintf("m%d.%d", level, len(bundles)+1), children: children})
		}
		root.children = bundles
	}
	root.qualifyNames(len(groups) + len(middle))
	return root
}

// qualifyNames puts the parent's name before that of a node which shares its own with another of its kind.
func (b *branch) qualifyNames(nodes int) {
	type key struct {
		name  string
		group bool
	}
	names := make([]string, 0, nodes)
	b.walk(func(_, child *branch) { names = append(names, child.name) })
	if slices.Sort(names); len(slices.Compact(names)) == len(names) { // which spares many groups the maps
		return
	}
	uses, taken := map[key]int{}, map[key]bool{}
	b.walk(func(_, child *branch) { uses[key{child.name, child.children == nil}]++ })
	b.walk(func(parent, child *branch) {
		if uses[key{child.name, child.children == nil}] > 1 && parent != b {
			child.name = parent.name + "/" + child.name
		}
		for taken[key{child.name, child.children == nil}] {
			child.name += "'"
		}
		taken[key{child.name, child.children == nil}] = true
	})
}

func (b *branch) walk(visit func(parent, child *branch)) {
	for _, child := range b.children {
		visit(b, child)
		child.walk(visit)
	}
}
