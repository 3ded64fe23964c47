package fit

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/rank/panel"
)

// manyGroups has so many, of one series and of two in turn.
func manyGroups(t *testing.T, count int) *panel.Panel {
	t.Helper()
	var groups []string
	for i := range count {
		groups = append(groups, slices.Repeat([]string{fmt.Sprint("g", i)}, 1+i%2)...)
	}
	data, err := panel.FromMatrix(mat.NewDense(12, len(groups), nil), nil, groups)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestGroupsShareAPostButNotEachOthersRanks(t *testing.T) {
	const groups, ranks = 600, 3
	data := manyGroups(t, groups)
	for _, o := range []Options{{}, {Fanout: 200}, {Segments: 2}, {Segments: 2, Horizontal: segment}} {
		p, err := newPlan(data, data.Groups, o.withDefaults(), ranks, false)
		if err != nil {
			t.Fatal(err)
		}
		posts, cells := map[*post]bool{}, make([]int, ranks)
		for index, n := range p.nodes {
			if posts[n.post] = true; n.parent >= 0 && !slices.Contains(p.nodes[n.parent].children, index) {
				t.Fatalf("%+v: node %d is no child of its parent", o, index)
			}
		}
		for rank := range cells {
			for _, b := range p.blocks(rank) {
				cells[rank] += p.cells(b)
			}
		}
		if share := 12 * len(data.Series) / ranks; len(posts) > 16 || !slices.Equal(cells, []int{share, share, share}) {
			t.Errorf("%+v: there are %d posts, and the ranks have %v cells", o, len(posts), cells)
		}
	}
}

func TestOnlySoManyGroupsWaitToBeDrafted(t *testing.T) {
	data, o := manyGroups(t, mostDraftedGroups+5), Options{Draft: model.NewDraft(model.Output{Dir: t.TempDir()})}
	err := collective.Run(t.Context(), 1, func(ctx context.Context, c *collective.Comm) error {
		j, err := newJob(ctx, c, data, o)
		if err != nil {
			return err
		}
		d := j.newDrafts()
		for index := range j.plan.nodes {
			d.add(index, shelf.Matrix{Rows: 12, Cols: 1})
		}
		if len(d.waiting) != mostDraftedGroups || d.groups != len(data.Groups) || d.places[7] != 7 {
			t.Errorf("%d of %d groups wait, and the eighth has place %d", len(d.waiting), d.groups, d.places[7])
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
