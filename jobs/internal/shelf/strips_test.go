package shelf

import (
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

func TestLargePartsAreReadInStripsWithTheSameAnswer(t *testing.T) {
	dir, random := t.TempDir(), rand.New(rand.NewPCG(4, 4))
	two := func(linalg.Spectrum) (int, bool) { return 2, true }
	for rows, widths := range map[int][]int{200: {3, 10_501, 0, 7}, 2100: {1001, 40, 1100}} { // long rows and short
		common, s := noise(random, rows, 2), New(100_000)
		var matrices []*mat.Dense
		var parts []Matrix
		for _, cols := range widths {
			m := noise(random, rows, cols)
			linalg.Data{Y: common}.AddMul(m, noise(random, 2, cols))
			matrices, parts = append(matrices, m), append(parts, PutMatrix(s, m))
		}
		if _, cut := stripsOf(parts); 8*rows*slices.Max(cut) > mostJoined {
			t.Errorf("%d rows are read in strips of %v columns", rows, cut)
		}
		want, _ := linalg.Leading(linalg.SideBySide(rows, matrices...), two)
		for _, folder := range []string{filepath.Join(dir, "absent"), dir} {
			t.Setenv("TMPDIR", folder)
			err := WithJoined(rows, parts, func(y linalg.Data) error {
				got, err := linalg.Leading(y, two)
				if err == nil && (!same(got.Vectors, want.Vectors) || !same(got.Scores, want.Scores)) {
					t.Errorf("%d rows, with files in %s: the answers differ", rows, folder)
				}
				return err
			})
			if err != nil {
				t.Error(err)
			}
		}
	}
}
