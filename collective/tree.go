package collective

import "fmt"

// A Tree is a forest whose nodes are spread over the ranks. Children come before
// their parent, and their order is that of their indexes.
type Tree []Node

// A Node of a Tree.
type Node struct {
	Parent int // its index, or -1 for a root
	Owner  int // the rank that computes this node
}

// layout returns the children of the nodes that have any, in order.
func (t Tree) layout(ranks int) (children map[int][]int, err error) {
	children = map[int][]int{}
	for i, node := range t {
		if node.Owner < 0 || node.Owner >= ranks || node.Parent != -1 && (node.Parent <= i || node.Parent >= len(t)) {
			return nil, fmt.Errorf("tree node %d has parent %d and owner %d, among %d nodes and %d ranks", i, node.Parent, node.Owner, len(t), ranks)
		}
		if node.Parent >= 0 {
			children[node.Parent] = append(children[node.Parent], i)
		}
	}
	return children, nil
}
