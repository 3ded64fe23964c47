// Package apply gives the factors of new rows under a saved model.
package apply

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/folder"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/internal/track"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// A Result is the factors of T new rows.
type Result struct {
	Time     []string
	Factors  *mat.Dense // T x r
	Groups   []Group    // if the model kept its groups' tables
	Absent   []string   // the model's series that the data lack
	Filled   int        // gaps, the absent series' included
	Warnings []string
	Run      model.Run
}

// A Group is one group's factors in the new rows.
type Group struct {
	Name    string
	Factors *mat.Dense // T x k
}

// recipe is the part of a model that the other ranks need.
type recipe struct {
	groups []groupRecipe
	times  []string // the last few fitted
}

type groupRecipe struct {
	name              string
	series            []model.Series
	weights, loadings *mat.Dense // on the global factors; on the group's own if kept, else on those too
	kept              bool
}

func newRecipe(m *model.Model) (r recipe) {
	r.times = m.Time[max(len(m.Time)-400, 0):]
	first, factors := 0, len(m.Global.Eigenvalues)
	for _, g := range m.Groups {
		rows := func(of *mat.Dense) *mat.Dense {
			return linalg.Stack(factors, linalg.Rows(of, first, first+g.Series))
		}
		r.groups = append(r.groups, groupRecipe{g.Name, m.Series[first : first+g.Series], rows(m.Weights), cmp.Or(g.Loadings, rows(m.Loadings)), g.Loadings != nil})
		first += g.Series
	}
	return r
}

// A share is what some groups add to the result.
type share struct {
	global *mat.Dense
	groups []Group
	filled int
}

// Run applies m, which only rank 0 needs, to data, and returns the result on rank
// 0. The model's transforms replace the panel's. Under the segment scheme the
// last segment's model is used.
func Run(ctx context.Context, c *collective.Comm, m *model.Model, data *panel.Panel) (*Result, error) {
	clock := track.NewClock()
	var r recipe
	if c.Rank() == 0 {
		if m.Segments != nil {
			m = m.Segments[len(m.Segments)-1]
		}
		if m.Weights == nil {
			return nil, errors.New("the model is lazy and does not hold its weights; save it, and apply what model.Open gives")
		}
		r = newRecipe(m)
	}
	r, err := collective.Broadcast(ctx, c, 0, r)
	if err != nil {
		return nil, err
	}
	rows, err := match(r, data)
	if err != nil {
		return nil, err
	}
	total, err := rows.sum(ctx, c, r.groups, clock)
	if err != nil {
		return nil, err
	}
	run, err := clock.Gather(ctx, c, 0)
	if err != nil || c.Rank() != 0 {
		return nil, err
	}
	result := &Result{rows.raw.Rows(rows.first, rows.raw.Len()).Times(), total.global, total.groups, rows.absent, total.filled, append([]string{}, data.Warnings...), run}
	if rows.absent != nil {
		result.Warnings = append(result.Warnings, fmt.Sprintf("%d of the model's series are not in the data, and count as gaps: %s", len(rows.absent), input.List(rows.absent)))
	}
	return result, nil
}

// sum returns the total of the groups' shares on rank 0.
func (n *newRows) sum(ctx context.Context, c *collective.Comm, groups []groupRecipe, clock *track.Clock) (share, error) {
	tree, groupAt, err := n.plan(c.Size())
	if err != nil {
		return share{}, err
	}
	blocks := &loader{raw: n.raw}
	defer blocks.release()
	for node, leaf := range tree { // in the order in which Reduce takes them
		if group, isLeaf := groupAt[node]; isLeaf && leaf.Owner == c.Rank() {
			blocks.groups = append(blocks.groups, present(n.columns[group]))
		}
	}
	roots, err := collective.Reduce(ctx, c, tree, func(node int, parts []share) (share, error) {
		if len(parts) == 0 {
			defer clock.Time("groups")()
			values, err := blocks.next()
			if err != nil {
				return share{}, err
			}
			g := groups[groupAt[node]]
			return g.project(n.ofGroup(g.series, n.columns[groupAt[node]], values))
		}
		for _, part := range parts[1:] {
			floats.Add(parts[0].global.RawMatrix().Data, part.global.RawMatrix().Data)
			parts[0].groups, parts[0].filled = append(parts[0].groups, part.groups...), parts[0].filled+part.filled
		}
		return parts[0], nil
	})
	return roots[len(tree)-1], err
}

// plan sums the groups' shares in a binary tree, so that the order of the sum is the model's alone.
func (n *newRows) plan(ranks int) (tree collective.Tree, groupAt map[int]int, err error) {
	groupAt = map[int]int{}
	var join func(first, end int) int
	join = func(first, end int) int {
		owner := first * ranks / len(n.columns)
		if end-first > 1 {
			left, right := join(first, (first+end)/2), join((first+end)/2, end)
			tree[left].Parent, tree[right].Parent, owner = len(tree), len(tree), tree[left].Owner
		} else {
			groupAt[len(tree)] = first
			if home, homeErr := n.home(first); home != panel.Shared {
				owner, err = home, cmp.Or(err, homeErr)
			}
		}
		tree = append(tree, collective.Node{Owner: owner})
		return len(tree) - 1
	}
	top := join(0, len(n.columns))
	tree[top].Parent = top + 1
	return append(tree, collective.Node{Parent: -1}), groupAt, err
}

// Save writes factors.csv, each group's factors, and result.json.
func (r *Result) Save(ctx context.Context, o model.Output) error {
	format, times := cmp.Or(o.Format, "csv"), [][]string{r.Time}
	return folder.Write(ctx, o.Dir, func(w *folder.Writer) error {
		type storedGroup struct {
			Name string `json:"name"`
			Dir  string `json:"dir"`
		}
		description := struct {
			folder.Manifest
			Groups   []storedGroup `json:"groups"`
			Absent   []string      `json:"absent"`
			Filled   int           `json:"filled"`
			Warnings []string      `json:"warnings"`
		}{Groups: []storedGroup{}, Absent: append([]string{}, r.Absent...), Filled: r.Filled, Warnings: r.Warnings}
		add := func(name, prefix string, factors *mat.Dense) {
			w.AddTable(name, format, folder.Table{Header: folder.Numbered(prefix, factors.RawMatrix().Cols, "time"), Keys: times, Values: factors})
		}
		w.AddTable("time", "csv", folder.Table{Header: []string{"time"}, Keys: times, Values: linalg.New(len(r.Time), 0)})
		add("factors", "F", r.Factors)
		for i, g := range r.Groups {
			description.Groups = append(description.Groups, storedGroup{g.Name, "groups/" + folder.SafeName(i, len(r.Groups), g.Name)})
			add(description.Groups[i].Dir+"/factors", "G", g.Factors)
		}
		return cmp.Or(w.Finish(folder.ResultFile, "apply", &description.Manifest, &description), w.Unlisted(folder.RunFile, folder.JSON(r.Run)))
	})
}
