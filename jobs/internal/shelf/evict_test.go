package shelf

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
)

func TestAnEvictedBlockGivesTheSameFactors(t *testing.T) {
	dir, random := t.TempDir(), rand.New(rand.NewPCG(1, 1))
	walks := noise(random, 60_000, 60)
	for i, cells := 60, walks.RawMatrix().Data; i < len(cells); i++ {
		cells[i] += cells[i-60]
	}
	for _, c := range []struct {
		y      *mat.Dense
		rule   factor.Rule
		folder string
		evicts bool
	}{
		{linalg.Slice(noise(random, 60, 60_003), 0, 60, 1, 60_001), "58", dir, true},
		{walks, factor.ACF, dir, true}, // which solves several times
		{walks, "58", filepath.Join(dir, "absent"), false},
	} {
		t.Setenv("TMPDIR", c.folder)
		want, _ := factor.Extract(linalg.Data{Y: c.y}, factor.Options{Rule: c.rule, Max: 60})
		own, released := mat.DenseCopyOf(c.y), false
		err := WithDisk(own, func() { released = true; own.Zero() }, func(disk linalg.Disk) error {
			got, err := factor.Extract(linalg.Data{Y: own}.Evictable(disk), factor.Options{Rule: c.rule, Max: 60})
			if err == nil && (len(got.Values) < 58 || !same(got.Vectors, want.Vectors) || !same(got.Scores, want.Scores)) {
				t.Errorf("rule %s: the %d factors differ", c.rule, len(got.Values))
			}
			return err
		})
		if left, _ := os.ReadDir(dir); err != nil || released != c.evicts || len(left) > 0 {
			t.Errorf("rule %s in %s: released %t, left %v (%v)", c.rule, c.folder, released, left, err)
		}
	}
}
