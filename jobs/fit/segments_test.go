package fit_test

import (
	"context"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/simulate"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
	"github.com/factortree/factortree/rank/panel"
)

func TestWavesDoNotChangeTheBits(t *testing.T) {
	process, _ := simulate.New(simulate.Design{Example: 1, Groups: 11, Series: 8, Length: 160})
	dir := filepath.Join(t.TempDir(), "data")
	if err := process.Save(t.Context(), model.Output{Dir: dir}); err != nil {
		t.Fatal(err)
	}
	data, err := panel.Open([]string{dir}, panel.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 3))
		o := randomOptions(random)
		o.Horizontal, o.Segments, o.Partition = []string{"exact", "average"}[seed%2], 2+random.IntN(3), nil
		var results [2][]*mat.Dense
		for i, cells := range []int{1 << 30, 1000 << random.IntN(4)} {
			fit.LimitWaves(t, cells)
			if err := collective.Run(t.Context(), 1+random.IntN(6), func(ctx context.Context, c *collective.Comm) error {
				m, err := fit.Run(ctx, c, data, o)
				if m != nil {
					results[i] = tables(m)
				}
				return err
			}); err != nil {
				t.Fatal(err)
			}
		}
		if !slices.EqualFunc(results[0], results[1], func(a, b *mat.Dense) bool { return floats.Same(numbers(a), numbers(b)) }) {
			t.Errorf("seed %d, %+v: the results differ", seed, o)
		}
	}
}

// sharedRows returns the rows of two tables that have the same names.
func sharedRows(a, b *mat.Dense, aNames, bNames []string) (_, _ *mat.Dense) {
	var these, those []*mat.Dense
	k, earlier := a.RawMatrix().Cols, b.RawMatrix().Cols
	for i, name := range aNames {
		if at := slices.Index(bNames, name); at >= 0 {
			these, those = append(these, linalg.Slice(a, i, i+1, 0, k)), append(those, linalg.Slice(b, at, at+1, 0, earlier))
		}
	}
	return linalg.Stack(k, these...), linalg.Stack(earlier, those...)
}

func TestEveryNodeFollowsThePreviousSegment(t *testing.T) {
	y, groups := simulated(1, 6, 12, 800)
	for i := range 200 { // series that some segments drop
		y.Set(200+i, 3, 1)
		y.Set(600+i, 40, 1)
	}
	m := fitOn(t, 3, y, groups, fit.Options{Segments: 4, Horizontal: "segment", Fanout: 2})
	names := func(m *model.Model, group string) (all []string) {
		for _, s := range m.Series {
			if group == "" || s.Group == group {
				all = append(all, s.Name)
			}
		}
		return all
	}
	follows := func(node string, now, before *mat.Dense, nowNames, beforeNames []string) (distance float64) {
		now, before = sharedRows(now, before, nowNames, beforeNames)
		agreement := linalg.Data{Y: now}.TransMul(before)
		for f := range min(agreement.Dims()) {
			if agreement.At(f, f) < 0 {
				t.Errorf("factor %d of %q turns round", f, node)
			}
		}
		return linalg.Distance(now, before)
	}
	var want []model.Stability
	for i, now := range m.Segments[1:] {
		before := m.Segments[i]
		want = append(want, model.Stability{Segment: i + 2, Distance: follows("", now.Loadings, before.Loadings, names(now, ""), names(before, ""))})
		for g, n := range now.Groups {
			want = append(want, model.Stability{Segment: i + 2, Group: n.Name, Distance: follows(n.Name, n.Loadings, before.Groups[g].Loadings, names(now, n.Name), names(before, n.Name))})
		}
		for g, n := range now.Middle {
			follows(n.Name, n.Loadings, before.Middle[g].Loadings, n.Inputs, before.Middle[g].Inputs)
		}
		for _, n := range slices.Concat(now.Groups, now.Middle) { // what a parent leaves is orthogonal to it only if every table was turned
			parent := now.Global
			if at := slices.IndexFunc(now.Middle, func(p model.Node) bool { return p.Name == n.Parent }); at >= 0 {
				parent = now.Middle[at]
			}
			if overlap := floats.Norm(numbers(linalg.Data{Y: parent.Factors}.TransMul(n.Specific())), 2); overlap > 1e-8 {
				t.Errorf("segment %d: the specific factors of %s overlap its parent's by %g", i+2, n.Name, overlap)
			}
		}
	}
	if !slices.EqualFunc(m.Stability, want, func(a, b model.Stability) bool {
		return a.Segment == b.Segment && a.Group == b.Group && math.Abs(a.Distance-b.Distance) < 1e-12
	}) {
		t.Errorf("got %v, want %v", m.Stability, want)
	}
}

func TestSegmentsKeepTheirFillingsInBands(t *testing.T) {
	const rows, cols, segments = 300, 24, 3
	usualBand := shelf.BandSize
	t.Cleanup(func() { shelf.BandSize = usualBand })
	shelf.BandSize = 200
	fit.LeaveRoom(t, 4000)
	y, groups := simulated(1, 1, cols, rows)
	random, means := rand.New(rand.NewPCG(1, 3)), make([]float64, cols)
	for range rows * cols / 3 {
		y.Set(random.IntN(rows), random.IntN(cols), math.NaN())
	}
	for j := range means {
		means[j] = stat.Mean(slices.DeleteFunc(mat.Col(nil, j, y), math.IsNaN), nil)
	}
	o, complete := fit.Options{GroupFactors: "3"}, mat.DenseCopyOf(y)
	for from := 0; from < rows; from += rows / segments {
		if _, err := factor.Fill(linalg.Rows(complete, from, from+rows/segments), means, factor.FillOptions{Options: factor.Options{Rule: "3"}}); err != nil {
			t.Fatal(err)
		}
	}
	want := fitOn(t, 1, complete, groups, o)
	o.Segments, o.Checkpoint = segments, t.TempDir()
	for range 3 { // the later ones find some of each block's bands
		requireAlike(t, fitOn(t, 2, y, groups, o), want, 1e-8)
		pieces, _ := filepath.Glob(filepath.Join(o.Checkpoint, "*.piece"))
		if len(pieces) < 10*segments {
			t.Fatal("only", len(pieces), "pieces were saved")
		}
		for _, i := range random.Perm(len(pieces))[:len(pieces)/2] {
			if err := os.Remove(pieces[i]); err != nil {
				t.Fatal(err)
			}
		}
	}
}
