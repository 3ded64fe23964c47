package factor

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

func TestFillRecoversFactorsAndTouchesOnlyGaps(t *testing.T) {
	centred := func(y *mat.Dense) *mat.Dense {
		means, _ := linalg.Moments(y)
		return extract(t, linalg.Data{Y: y, Shift: means}.Dense(), Options{Rule: IC1}).Scores
	}
	for seed := range uint64(5) {
		random := rand.New(rand.NewPCG(seed, 5))
		loadings := linalg.New(4, 40)
		loadings.Apply(func(_, _ int, _ float64) float64 { return 4*random.Float64() - 2 }, loadings)
		complete := linalg.Mul(normal(random, 400, 4), loadings)
		complete.Add(complete, normal(random, 400, 40))
		gappy := mat.DenseCopyOf(complete)
		for _, cell := range random.Perm(400 * 40)[:1600] {
			gappy.Set(cell/40, cell%40, math.NaN())
		}
		filled := mat.DenseCopyOf(gappy)
		if converged, err := Fill(filled, make([]float64, 40), FillOptions{Options: Options{Rule: IC1}}); err != nil || !converged {
			t.Fatal(converged, err)
		}
		for i, v := range gappy.RawMatrix().Data {
			if !math.IsNaN(v) && filled.RawMatrix().Data[i] != v {
				t.Fatal("an observed value changed")
			}
		}
		d := linalg.Distance(centred(filled), centred(complete))
		t.Logf("distance %.3f", d)
		if d > 0.07 {
			t.Errorf("seed %d: distance %g", seed, d)
		}
	}
}

func TestInterpolate(t *testing.T) {
	nan := math.NaN()
	y := mat.NewDense(6, 1, []float64{nan, 1, nan, nan, 7, nan})
	if interpolate(y, 0); !floats.EqualApprox(y.RawMatrix().Data, []float64{1, 1, 3, 5, 7, 7}, 1e-15) {
		t.Fatal(y.RawMatrix().Data)
	}
}

// A spoilingDisk leaves NaNs where a matrix's entries were, and in its copy once that is discarded.
type spoilingDisk struct{ blocks, others, waiting int }

func (d *spoilingDisk) beside(block *mat.Dense) linalg.Disk {
	return func(m *mat.Dense) (func(blas64.General, int, int), func()) {
		if d.waiting++; m == block {
			d.blocks++
		} else {
			d.others++
		}
		kept := mat.DenseCopyOf(m)
		m.Scale(math.NaN(), m)
		fill := func(to blas64.General, row, column int) {
			for i := range to.Rows {
				copy(to.Data[i*to.Stride:][:to.Cols], kept.RawRowView(row + i)[column:])
			}
		}
		return fill, func() { d.waiting--; kept.Scale(math.NaN(), kept) }
	}
}

func withGaps(random *rand.Rand, y *mat.Dense, count int) *mat.Dense {
	rows, cols := y.Dims()
	for range count {
		y.Set(random.IntN(rows), random.IntN(cols), math.NaN())
	}
	return y
}

func TestACommonComponentInTilesIsTheWholeProduct(t *testing.T) {
	usual := tileCells
	t.Cleanup(func() { tileCells = usual })
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 6))
		rows, cols := 90+random.IntN(200), 90+random.IntN(200)
		tileCells = 1 << random.IntN(14)
		some := func() Components {
			return extract(t, normal(random, rows, cols), Options{Rule: Fixed(1 + random.IntN(85))})
		}
		a, b := some(), some()
		var product, difference mat.Dense
		product.Mul(a.Scores, a.Vectors.T())
		difference.Mul(b.Scores, b.Vectors.T())
		difference.Sub(&difference, &product)

		kept := commonOf(a, new(spoilingDisk).beside(nil))
		if got, want := kept.distance(b), math.Pow(mat.Norm(&difference, 2), 2); !(math.Abs(got-want) <= 1e-10*want) {
			t.Errorf("seed %d: the distance is %g, not %g", seed, got, want)
		}
		y := linalg.Data{Y: withGaps(random, normal(random, rows, cols), rows*cols/3), Shift: normal(random, 1, cols).RawRowView(0), Scale: normal(random, 1, cols).RawRowView(0)}
		var want mat.Dense
		want.Apply(func(i, j int, v float64) float64 {
			if math.IsNaN(v) {
				return y.Shift[j] + product.At(i, j)/y.Scale[j]
			}
			return v
		}, y.Y)
		if kept.overwrite(y, FindGaps(y.Y)); !mat.EqualApprox(y.Y, &want, 1e-9) {
			t.Errorf("seed %d: the gaps have other values", seed)
		}
	}
}

func TestFillingWithADiskGivesTheSameBits(t *testing.T) {
	if testing.Short() {
		t.Skip("the blocks must be large enough to move")
	}
	random := rand.New(rand.NewPCG(1, 7))
	for _, shape := range [][2]int{{70_000, 50}, {50, 70_000}} {
		want := withGaps(random, linalg.Mul(normal(random, shape[0], 48), normal(random, 48, shape[1])), 20)
		got, disk := mat.DenseCopyOf(want), &spoilingDisk{}
		start, o := make([]float64, shape[1]), FillOptions{Options: Options{Rule: Fixed(48)}, Standardize: shape[0] < shape[1]}
		wantConverged, _ := Fill(want, start, o)
		o.Disk = disk.beside(got)
		converged, err := Fill(got, start, o)
		if err != nil || converged != wantConverged || !mat.Equal(got, want) || disk.blocks < 2 || disk.others < 2 || disk.waiting != 0 {
			t.Errorf("%v: the fillings differ, or the disk was misused: %+v (%v)", shape, *disk, err)
		}
	}
}
