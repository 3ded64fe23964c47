package linalg

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"sort"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("its matrices take minutes under an emulator")
	}
}

// crowdBelow is five strong factors, so many times larger than a crowd of eigenvalues a thousandth apart.
func crowdBelow(strength float64) func(int) float64 {
	return func(i int) float64 {
		if i < 5 {
			return strength / float64(i+1)
		}
		return 1 - float64(i)/1000
	}
}

// walks has the eigenvalues of random walks, which fall smoothly through many scales.
func walks(i int) float64 { return math.Pow(float64(i+1), -2.5) }

// cluster is wider than a block, and far above the rest.
func cluster(i int) float64 {
	if i < 40 {
		return 1 - float64(i)/1000
	}
	return 1e-4 * (1 - float64(i)/1000)
}

// checkLeading compares every pair with the planted one.
func checkLeading(t *testing.T, what string, y, vectors *mat.Dense, value func(int) float64, k int) {
	t.Helper()
	checkPairs(t, what, Data{Y: y}, vectors, value, k)
	if solvesByRows(formed(y)) {
		checkPairs(t, what+", by rows", formed(y), vectors, value, k)
	}
	checkPairs(t, what+", deferred", formed(y).Deferring(1), vectors, value, k)
}

// undeferred is e with its deferred table formed, in bands of a few rows.
func undeferred(t *testing.T, e Eigen, d Data) Eigen {
	t.Helper()
	if wide := solvesByRows(d); (e.Vectors == nil) != wide || (e.Scores == nil) == wide {
		t.Fatal("the longer table was formed, or the shorter was not")
	}
	var bands []*mat.Dense
	for _, band := range e.Deferred.Bands(100 * len(e.Values)) {
		bands = append(bands, band)
	}
	whole := Stack(len(e.Values), bands...)
	e.Vectors, e.Scores = cmp.Or(e.Vectors, whole), cmp.Or(e.Scores, whole)
	return e
}

func checkPairs(t *testing.T, what string, d Data, vectors *mat.Dense, value func(int) float64, k int) {
	t.Helper()
	e, err := Leading(d, keep(k))
	if err != nil || len(e.Values) != k {
		t.Fatal(what, k, len(e.Values), err)
	}
	if d.mostHeld > 0 {
		e = undeferred(t, e, d)
	}
	overlaps := Data{Y: e.Vectors}.Gram()
	for i := range k {
		overlaps.Set(i, i, overlaps.At(i, i)-1)
	}
	if !mat.EqualApprox(overlaps, New(k, k), 1e-9) {
		t.Fatalf("%s: the %d vectors are not orthonormal", what, k)
	}
	scores := d.Mul(Slice(vectors, 0, vectors.RawMatrix().Rows, 0, k))
	for i, v := range e.Values {
		off := func(a, b *mat.Dense) float64 {
			return Distance(Slice(a, 0, a.RawMatrix().Rows, i, i+1), Slice(b, 0, b.RawMatrix().Rows, i, i+1))
		}
		if d := max(off(e.Vectors, vectors), off(e.Scores, scores)); !(d <= 1e-9 && math.Abs(v/value(i)-1) <= 1e-9) {
			t.Fatalf("%s, %d kept: pair %d has value %g for %g, and is off by %g", what, k, i, v, value(i), d)
		}
	}
}

func TestACountThatReachesIntoTheNoiseIsAccurate(t *testing.T) {
	skipIfShort(t)
	random := rand.New(rand.NewPCG(7, 7))
	for _, shape := range [][2]int{{700, 330}, {330, 700}} {
		for _, strength := range []float64{10, 2e3, 1e5, 1e8} {
			y, vectors := planted(random, shape[0], shape[1], crowdBelow(strength))
			for _, k := range []int{6, 13, 40} {
				checkLeading(t, fmt.Sprint(shape, strength), y, vectors, crowdBelow(strength), k)
			}
		}
	}
}

func TestSpectraOfManyScalesAreAccurate(t *testing.T) {
	random, trials := rand.New(rand.NewPCG(6, 6)), 60
	if testing.Short() {
		trials = 3
	}
	for trial := range trials {
		rows, cols := 30+random.IntN(330), 30+random.IntN(330)
		values, power, cliffs := []float64{1}, 4*random.Float64(), 0.2*random.Float64()
		for i := 1.0; len(values) < min(rows, cols); i++ {
			fall := 0.99 * math.Pow(i/(i+1), power)
			if random.Float64() < cliffs {
				fall *= math.Pow(1e-5, random.Float64())
			}
			values = append(values, values[len(values)-1]*fall)
		}
		value := func(i int) float64 { return values[i] }
		y, vectors := planted(random, rows, cols, value)
		most := sort.Search(len(values), func(i int) bool { return values[i] < 1e-11 })
		for _, k := range []int{1 + random.IntN(most), most} {
			checkLeading(t, fmt.Sprint("trial ", trial), y, vectors, value, k)
		}
	}
}

func TestARemainderTooLargeToFormIsAccurate(t *testing.T) {
	skipIfShort(t)
	const cols = 100
	y, vectors := planted(rand.New(rand.NewPCG(1, 4)), vastCells/cols+1, cols, cluster)
	checkLeading(t, "beyond the cluster", y, vectors, cluster, 45)
}

func TestStepsOnARemainderAreAccurate(t *testing.T) {
	for _, strength := range []float64{1e5, 1e9} {
		y, vectors := planted(rand.New(rand.NewPCG(8, 8)), 400, 300, func(i int) float64 { return max(crowdBelow(strength)(i)-1, 0) + math.Pow(0.9, float64(i)) })
		large := Slice(vectors, 0, 300, 0, 5)
		left := Data{Y: y}.less(Mul(y, large), large)
		s, coordinates, err := iteration{budget: 20, stepFlops: 1e9}.run(newKrylov(300), keep(4), func(x *mat.Dense) *mat.Dense {
			_, z, _ := left.fused(x, false)
			return scaled(z, 1/left.sumSquares())
		})
		if err != nil || coordinates == nil {
			t.Fatal(strength, "it did not converge", err)
		}
		for i := range 4 {
			if d := Distance(Transpose(Slice(s.vectors, i, i+1, 0, 300)), Slice(vectors, 0, 300, 5+i, 6+i)); d > 1e-9 {
				t.Errorf("strength %g: vector %d is off by %g", strength, i, d)
			}
		}
	}
}

func TestSmallEigenvaluesTakeFewPassesOverTheData(t *testing.T) {
	skipIfShort(t)
	const rows, cols = 900, 480
	for _, c := range []struct {
		value     func(int) float64
		k, passes int
	}{{crowdBelow(1e5), 8, 7}, {walks, 50, 12}, {walks, 400, 8}} {
		y, _ := planted(rand.New(rand.NewPCG(9, 9)), rows, cols, c.value)
		var cells atomic.Int64
		counted := Formed(rows, cols, func(to blas64.General, row, column int) {
			cells.Add(int64(to.Rows * to.Cols))
			Data{Y: y}.copyPart(to, row, column)
		})
		if _, err := Leading(counted, keep(c.k)); err != nil || int(cells.Load()) > c.passes*rows*cols {
			t.Errorf("%d pairs read the data %d times: %v", c.k, cells.Load()/rows/cols, err)
		}
	}
}

func TestASmallClusterNeedsNoGramMatrix(t *testing.T) {
	skipIfShort(t)
	y, _ := planted(rand.New(rand.NewPCG(9, 9)), 1000, 800, cluster)
	if e, err := Leading(Data{Y: y}, keep(5)); err != nil || e.Spectrum.Exact() {
		t.Errorf("exact spectrum: %v, error: %v", e.Spectrum.Exact(), err)
	}
}

func TestEigenvaluesCanBeWantedWithoutVectors(t *testing.T) {
	y := normal(rand.New(rand.NewPCG(4, 4)), 400, 200)
	want, err := Leading(Data{Y: y}, keep(1))
	if err != nil {
		t.Fatal(err)
	}
	e, err := Leading(Data{Y: y}, func(s Spectrum) (int, bool) {
		low, high := s.Value(0)
		return 0, high-low < 1e-9*high
	})
	if got, _ := e.Spectrum.Value(0); err != nil || len(e.Values) != 0 || math.Abs(got-want.Values[0]) > 1e-8 {
		t.Errorf("the largest is %v, not %v: %v", got, want.Values[0], err)
	}
}

func TestARemaindersScoresAreThoseOfItsRows(t *testing.T) {
	eachKernel(t, func(t *testing.T, random *rand.Rand) {
		for range 30 {
			rows, cols, k, wanted := 1+random.IntN(150), 1+random.IntN(150), 1+random.IntN(3*block), 1+random.IntN(3*block)
			of := Data{Y: fenced(random, rows, cols), Shift: normal(random, 1, cols).RawRowView(0), Scale: normal(random, 1, cols).RawRowView(0)}
			scores, vectors, x := fenced(random, rows, k), fenced(random, cols, k), fenced(random, wanted, cols)
			entries := product(scores, vectors.T())
			entries.Sub(of.Dense(), entries)
			requireClose(t, "scores", of.less(scores, vectors).mulRows(x), product(entries, x.T()), 1e-13)
		}
	})
}

func TestARemainderIsTheSameWithoutASecondCopyOfItsVectors(t *testing.T) {
	eachKernel(t, func(t *testing.T, random *rand.Rand) {
		for range 30 {
			rows, cols, k := 1+random.IntN(150), 1+random.IntN(150), 1+random.IntN(3*block)
			y, scores, vectors := fenced(random, rows, cols), fenced(random, rows, k), fenced(random, cols, k)
			left, want := Data{Y: y}.less(scores, vectors), product(scores, vectors.T())
			left.remainder.negated = nil
			want.Sub(y, want)
			requireClose(t, "entries", left.Dense(), want, 1e-13)
			requireClose(t, "Gram matrix", left.Gram(), product(want.T(), want), 1e-13)
		}
	})
}
