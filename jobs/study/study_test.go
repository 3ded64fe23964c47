package study

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// columns runs a study on one rank and on three, expects the same but for time, and returns its first table.
func columns(t *testing.T, name string, o Options) map[string][]float64 {
	t.Helper()
	var tables [2]map[string][]float64
	for i, ranks := range []int{1, 3} {
		if err := collective.Run(t.Context(), ranks, func(ctx context.Context, c *collective.Comm) error {
			r, err := Run(ctx, c, name, o)
			if r != nil {
				tables[i] = map[string][]float64{}
				for _, row := range r.Tables[0].Rows {
					for j, column := range r.Tables[0].Header {
						v, _ := strconv.ParseFloat(row[j], 64)
						tables[i][column] = append(tables[i][column], v)
					}
				}
				delete(tables[i], "seconds")
			}
			return err
		}); err != nil {
			t.Fatal(err)
		}
	}
	if fmt.Sprint(tables[0]) != fmt.Sprint(tables[1]) {
		t.Errorf("%s depends on the ranks", name)
	}
	return tables[0]
}

func TestCountsAreRightWhereThePaperSaysSo(t *testing.T) {
	for example := 1; example <= 2; example++ {
		got := columns(t, "counts", Options{Example: example, NumGroups: []int{10}, Series: []int{20}, Length: []int{1200}, Replications: 4})
		if got["group_rate"][0] != 1 || got["global_rate"][0] != 1 {
			t.Errorf("example %d: %v", example, got)
		}
	}
}

func TestErrorsFallWithLength(t *testing.T) {
	means := columns(t, "accuracy", Options{NumGroups: []int{4}, Series: []int{20}, Length: []int{100, 1600}, Replications: 8})["mean"]
	for pair := range slices.Chunk(means, 2) {
		if !(pair[1] < pair[0]) {
			t.Errorf("%v", means)
		}
	}
	// Distances fall as 1/√T, and a group's component keeps the noise in 5 of its 20 dimensions.
	if math.Abs(means[0]/means[1]-4) > 0.7 || math.Abs(means[7]-0.5) > 0.02 {
		t.Errorf("%v", means)
	}
}

func TestExactDoesNotMoveWithSegmentsAndSegmentDoes(t *testing.T) {
	got := columns(t, "horizontal", Options{NumGroups: []int{4}, Series: []int{20}, Length: []int{400}, Segments: []int{1, 4}, Replications: 4})
	if d := got["loading_distance"]; math.Abs(d[1]-d[0]) > 1e-10 || math.Abs(d[5]/d[0]-2) > 0.3 || got["bytes_sent"][1] <= got["bytes_sent"][0] {
		t.Errorf("%v", got)
	}
}

func TestTrueGroupsAreRecoveredOnlyByThemselves(t *testing.T) {
	got := columns(t, "partitions", Options{TrueGroups: 4, NumGroups: []int{4}, Series: []int{20}, Length: []int{200}, Replications: 3, Fit: fit.Options{Lazy: true}})["group_recovery"]
	if got[0] != 1 || math.Abs(got[3]) > 0.05 { // known, and random
		t.Errorf("%v", got)
	}
}

func TestAdjustedRandIndex(t *testing.T) {
	data, _ := panel.FromMatrix(linalg.New(1, 4), nil, []string{"a", "a", "b", "c"})
	m := &model.Model{Series: []model.Series{{Name: "V1", Group: "x"}, {Name: "V2", Group: "x"}, {Name: "V3", Group: "y"}, {Name: "V4", Group: "y"}}}
	if got := recovery(m, data); math.Abs(got-4.0/7) > 1e-15 {
		t.Error(got)
	}
}
