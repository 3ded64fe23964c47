package linalg

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

func eachKernel(t *testing.T, test func(*testing.T, *rand.Rand)) {
	t.Helper()
	original, _ := Kernel()
	defer kernel.Use(original)
	for _, name := range kernel.Supported() {
		kernel.Use(name)
		t.Run(name, func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

func normal(random *rand.Rand, rows, cols int) *mat.Dense {
	m := New(rows, cols)
	for i := range m.RawMatrix().Data {
		m.RawMatrix().Data[i] = random.NormFloat64()
	}
	return m
}

// fenced returns a random matrix inside a frame of NaNs, which any stray read spreads.
func fenced(random *rand.Rand, rows, cols int) *mat.Dense {
	frame := New(rows+2, cols+3)
	frame.Apply(func(_, _ int, _ float64) float64 { return math.NaN() }, frame)
	inner := Slice(frame, 1, rows+1, 1, cols+1)
	inner.Copy(normal(random, rows, cols))
	return inner
}

func product(a, b mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Mul(a, b)
	return &p
}

func requireClose(t *testing.T, what string, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	var difference mat.Dense
	difference.Sub(got, want)
	if gap := mat.Norm(&difference, 2); !(gap <= tolerance*mat.Norm(want, 2)) {
		rows, cols := want.Dims()
		t.Fatalf("%s (%d x %d): relative error %g", what, rows, cols, gap/mat.Norm(want, 2))
	}
}

func TestProductsAgreeWithGonum(t *testing.T) {
	eachKernel(t, func(t *testing.T, random *rand.Rand) {
		for _, rows := range []int{1, 2, 5, 25, 259} {
			for _, cols := range []int{1, 3, 4, 8, 11, 12, 13, 23, 24, 25, 50, 267} {
				d := Data{Y: fenced(random, rows, cols)}
				if random.IntN(3) > 0 {
					d.Shift, d.Scale = normal(random, 1, cols).RawRowView(0), normal(random, 1, cols).RawRowView(0)
				}
				y, k := d.Dense(), 1+random.IntN(18)
				if random.IntN(3) > 0 {
					scores, vectors := fenced(random, rows, k), fenced(random, k, cols)
					d = d.less(scores, Transpose(vectors))
					y.Sub(y, product(scores, vectors))
				}
				v, g, x := fenced(random, cols, k), fenced(random, rows, k), fenced(random, block, cols)
				requireClose(t, "Y'Y", d.Gram(), product(y.T(), y), 1e-13)
				requireClose(t, "YY'", d.outerGram().square(), product(y, y.T()), 1e-13)
				requireClose(t, "YV", d.Mul(v), product(y, v), 1e-12)
				sum := fenced(random, rows, k)
				want := product(y, v)
				want.Add(want, sum)
				d.AddMul(sum, v)
				requireClose(t, "S+YV", sum, want, 1e-12)
				requireClose(t, "Y'G", d.TransMul(g), product(y.T(), g), 1e-12)
				w, z, _ := d.fused(x, false)
				requireClose(t, "YX", w, product(y, x.T()), 1e-13)
				requireClose(t, "Y'YX", z, product(w.T(), y), 1e-13)
			}
		}
	})
}

func TestAProductWithAVastMatrixIsMadeInTurns(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 3))
	d, v := Data{Y: fenced(random, 5, 1100), Scale: normal(random, 1, 1100).RawRowView(0)}, fenced(random, 1100, vastCells/1100)
	requireClose(t, "YV", d.Mul(v), product(d.Dense(), v), 1e-12)
}

func TestProductsOfEmptyMatricesAreZero(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for shape := range 8 {
		rows, cols, k := shape&1*11, shape>>1&1*11, shape>>2*11
		d := Data{Y: normal(random, rows, cols), Scale: make([]float64, cols)}
		for want, got := range map[[3]int]*mat.Dense{{rows, k, 0}: d.Mul(normal(random, cols, k)), {cols, k, 1}: d.TransMul(normal(random, rows, k)), {cols, cols, 2}: d.Gram()} {
			if r, c := got.Dims(); r != want[0] || c != want[1] || (Data{Y: got}).sumSquares() != 0 {
				t.Errorf("%d x %d, %d: product %d is %d x %d", rows, cols, k, want[2], r, c)
			}
		}
	}
}

func TestMomentsSurviveLargeMeansAndFlagBadColumns(t *testing.T) {
	eachKernel(t, func(t *testing.T, random *rand.Rand) {
		y := fenced(random, 1001, 29)
		y.Apply(func(_, _ int, v float64) float64 { return v + 1e9 }, y)
		y.Set(77, 3, math.NaN())
		y.Set(500, 28, math.Inf(1))
		means, squares := Moments(y)
		for j := range means {
			if j == 3 || j == 28 {
				if !math.IsNaN(means[j]) || !math.IsNaN(squares[j]) {
					t.Errorf("bad column %d gave %g, %g", j, means[j], squares[j])
				}
				continue
			}
			mean, variance := stat.MeanVariance(mat.Col(nil, j, y), nil)
			if !(math.Abs(means[j]-mean) < 1e-5 && math.Abs(squares[j]/1000-variance) < 1e-12) {
				t.Errorf("column %d: %g, %g; want %g, %g", j, means[j], squares[j]/1000, mean, variance)
			}
		}
	})
}

// planted returns a matrix with the given eigenvalues of Y'Y/T, and their vectors.
func planted(random *rand.Rand, rows, cols int, value func(i int) float64) (y, vectors *mat.Dense) {
	n := min(rows, cols)
	left, right := Orthonormalize(normal(random, rows, n), 0).Q, Orthonormalize(normal(random, cols, n), 0).Q
	spread := make([]float64, n)
	for i := range spread {
		spread[i] = math.Sqrt(float64(rows) * value(i))
	}
	return Data{Y: Transpose(left), Scale: spread}.Mul(right), Transpose(right)
}

func keep(k int) Counter { return func(Spectrum) (int, bool) { return k, true } }

func over(first []float64, floor float64) func(int) float64 {
	return func(i int) float64 {
		if i < len(first) {
			return first[i]
		}
		return floor * (1 - float64(i)/2000)
	}
}

var spectra = map[string]struct {
	value    func(i int) float64
	k        int
	distinct bool
}{
	"strong":    {over([]float64{9000, 4000, 900, 700}, 1), 4, true},
	"clustered": {over([]float64{500.02, 500.01, 500, 90}, 1), 4, true},
	"repeated":  {over([]float64{700, 700, 700, 700, 700, 700, 700, 700, 700, 700, 700, 50}, 1), 12, false},
	"slow":      {func(i int) float64 { return 1 / float64(i+1) }, 15, true},
	"in noise":  {over([]float64{100}, 1), 3, true},
	"low rank":  {over([]float64{5, 3, 1}, 0), 3, true},
	"graded":    {func(i int) float64 { return math.Pow(0.02, float64(i)) }, 7, true},
}

func TestLeadingFindsPlantedEigenpairs(t *testing.T) {
	eachKernel(t, func(t *testing.T, random *rand.Rand) {
		for name, s := range spectra {
			for _, shape := range [][2]int{{60, 30}, {30, 70}, {300, 200}, {170, 330}} {
				y, vectors := planted(random, shape[0], shape[1], s.value)
				e, err := Leading(Data{Y: y}, keep(s.k))
				if err != nil {
					t.Fatal(name, shape, err)
				}
				requireClose(t, name+" scores", e.Scores, product(y, e.Vectors), 1e-9)
				if d := Distance(e.Vectors, Slice(vectors, 0, shape[1], 0, s.k)); d > 1e-9 {
					t.Errorf("%s %v: the span is off by %g", name, shape, d)
				}
				for i := range e.Spectrum.Len() {
					slack := 1e-9*s.value(i) + 1e-13*s.value(0)
					if low, high := e.Spectrum.Value(i); low > s.value(i)+slack || high < s.value(i)-slack {
						t.Fatalf("%s %v: eigenvalue %d is %g, outside [%g, %g]", name, shape, i, s.value(i), low, high)
					}
				}
				for i, v := range e.Values {
					d := Distance(Slice(e.Vectors, 0, shape[1], i, i+1), Slice(vectors, 0, shape[1], i, i+1))
					if math.Abs(v/s.value(i)-1) > 1e-9 || s.distinct && d > 1e-9 {
						t.Errorf("%s %v: pair %d has value %g for %g, and is off by %g", name, shape, i, v, s.value(i), d)
					}
				}
			}
		}
	})
}

func TestCenterGivesTheSameAnswerAsSeparatePasses(t *testing.T) {
	eachKernel(t, func(t *testing.T, random *rand.Rand) {
		for i, shape := range [][2]int{{700, 203}, {701, 50}, {300, 48}, {300, 23}, {40, 60}, {90_000, 6}} {
			rows, cols := shape[0], shape[1]
			y, _ := planted(random, rows, cols, spectra["strong"].value)
			y.Apply(func(_, j int, v float64) float64 { return v + 1e4*float64(j) }, y)
			if i == 5 {
				y.Set(0, 1, 1e6) // in a row that the rough mean is taken from
			}
			means, squares := Moments(y)
			want, err := Leading(Data{Y: Data{Y: y, Shift: means}.Dense()}, keep(4))
			centred, got := Center(y)
			if saved := centred.headStart != nil; saved != (i < 4) {
				t.Errorf("%v: a pass saved: %v", shape, saved)
			}
			requireClose(t, "means", mat.NewVecDense(cols, centred.Shift), mat.NewVecDense(cols, means), 1e-13)
			requireClose(t, "squares", mat.NewVecDense(cols, got), mat.NewVecDense(cols, squares), 1e-11)
			for range 2 { // with the head start, and after it is spent
				e, otherErr := Leading(centred, keep(4))
				if err != nil || otherErr != nil {
					t.Fatal(err, otherErr)
				}
				for j := range 4 {
					if d := Distance(Slice(e.Scores, 0, rows, j, j+1), Slice(want.Scores, 0, rows, j, j+1)); d > 1e-9 || math.Abs(e.Values[j]/want.Values[j]-1) > 1e-10 {
						t.Errorf("%v: component %d is off by %g, with value %g for %g", shape, j, d, e.Values[j], want.Values[j])
					}
				}
			}
		}
	})
}

// Small whole numbers give exact zeros and repeated eigenvalues, on which a sweep could stall or divide by zero.
func TestEigenvaluesAgreeWithGonum(t *testing.T) {
	eachKernel(t, func(t *testing.T, random *rand.Rand) {
		for trial := range 1500 {
			n := 1 + random.IntN(28)
			y, density, grading := New(1+random.IntN(2*n), n), random.Float64(), float64(trial%3)
			y.Apply(func(_, j int, _ float64) float64 {
				if random.Float64() > density*density {
					return 0
				}
				return float64(random.IntN(5)-2) * math.Pow(10, -grading*float64(j))
			}, y)
			y.Set(0, 0, 1)
			gram := product(y.T(), y)
			gram.Scale(1/gram.Trace(), gram)
			var want mat.SVD
			want.Factorize(gram, mat.SVDThin)
			s, err := solveDense(upperOf(gram), keep(min(n, 3)))
			if err != nil {
				t.Fatal(trial, err)
			}
			for i, v := range want.Values(nil) {
				if got, _ := s.spectrum.Value(i); !(math.Abs(got-v) < 1e-14) {
					t.Fatalf("trial %d: eigenvalue %d is %g, not %g", trial, i, got, v)
				}
			}
		}
	})
}

// The minors of such matrices would underflow many times over.
func TestManyTinyEigenvaluesAgreeWithGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, floor := range []float64{1e-3, 1e-9, 1e-14, 1e-16} {
		y, _ := planted(random, 200, 150, func(i int) float64 { return max(math.Pow(0.1, float64(i)), floor*(1+random.Float64())) })
		gram := product(y.T(), y)
		gram.Scale(1/gram.Trace(), gram)
		var want mat.SVD
		want.Factorize(gram, mat.SVDNone)
		got, err := tridiagonalize(upperOf(gram)).values()
		if err != nil || !floats.EqualApprox(got, want.Values(nil), 1e-14) {
			t.Errorf("above %g: off by %g, %v", floor, floats.Distance(got, want.Values(nil), 1), err)
		}
	}
}

func TestStrongFactorsNeedNoFullDecomposition(t *testing.T) {
	y, _ := planted(rand.New(rand.NewPCG(3, 3)), 400, 300, spectra["strong"].value)
	if e, err := Leading(Data{Y: y}, keep(4)); err != nil || e.Spectrum.Exact() {
		t.Fatalf("exact spectrum: %v, error: %v", e.Spectrum.Exact(), err)
	}
}

func TestSeriesInVeryDifferentUnitsMatchTheSVD(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	units := make([]float64, 12)
	for j := range units {
		units[j] = math.Pow(10, float64(j*5%12)/2)
	}
	y := Data{Y: product(normal(random, 200, 12), normal(random, 12, 12)), Scale: units}.Dense()
	var svd mat.SVD
	var want mat.Dense
	svd.Factorize(y, mat.SVDThin)
	svd.VTo(&want)
	fromData, err := Leading(Data{Y: y}, keep(9))
	fromGram, gramErr := LeadingOfGram(Data{Y: y}.PackedGram(), 200, keep(9))
	if err := errors.Join(err, gramErr); err != nil {
		t.Fatal(err)
	}
	for _, e := range []Eigen{fromData, fromGram} {
		for i := range 9 {
			if d := Distance(Slice(e.Vectors, 0, 12, i, i+1), Slice(&want, 0, 12, i, i+1)); d > 1e-9 {
				t.Errorf("vector %d is off by %g", i, d)
			}
		}
	}
}

func TestDegenerateInputs(t *testing.T) {
	for _, n := range []int{1, 7, 200} {
		for _, unit := range []float64{1e-120, 1, 1e120} {
			y := New(n+1, n)
			y.Apply(func(_, _ int, _ float64) float64 { return unit }, y)
			e, err := Leading(Data{Y: y}, keep(1))
			if err != nil || math.Abs(e.Values[0]/(float64(n)*unit*unit)-1) > 1e-12 {
				t.Errorf("%d columns of %g: %v, %v", n, unit, e.Values, err)
			}
		}
		if e, err := Leading(Data{Y: New(9, n)}, keep(1)); err != nil || len(e.Values) != 0 {
			t.Errorf("zeros: %v, %v", e.Values, err)
		}
		for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
			y := New(n, n)
			y.Set(0, n-1, bad)
			_, err := Leading(Data{Y: y}, keep(1))
			_, gramErr := LeadingOfGram(Data{Y: y}.PackedGram(), n, keep(1))
			if !errors.Is(err, ErrNotFinite) || !errors.Is(gramErr, ErrNotFinite) {
				t.Errorf("%g gave %v and %v", bad, err, gramErr)
			}
		}
	}
}

func TestThreadsDoNotChangeABit(t *testing.T) {
	defer SetThreads(0)
	random := rand.New(rand.NewPCG(5, 5))
	y := Mul(normal(random, 6000, 3), normal(random, 3, 280))
	y.Add(y, normal(random, 6000, 280))
	var results [][]*mat.Dense
	for _, threads := range []int{1, 5} {
		SetThreads(threads)
		e, err := Leading(Data{Y: y}, keep(3))
		if err != nil {
			t.Fatal(err)
		}
		results = append(results, []*mat.Dense{e.Vectors, e.Scores, Data{Y: y}.Gram()})
	}
	for i := range results[0] {
		if !mat.Equal(results[0][i], results[1][i]) {
			t.Errorf("result %d depends on the thread count", i)
		}
	}
}

func TestDistance(t *testing.T) {
	x, y := mat.NewDense(3, 1, []float64{2, 0, 0}), mat.NewDense(3, 1, []float64{0, 1, 0})
	slanted := mat.NewDense(3, 1, []float64{math.Cos(0.3), math.Sin(0.3), 0})
	for _, c := range []struct {
		a, b *mat.Dense
		want float64
	}{{x, x, 0}, {x, y, 1}, {x, slanted, math.Sin(0.3)}, {x, Join(3, x, y), math.Sqrt(0.5)}, {x, New(3, 0), 1}, {x, Join(3, x, x), 0}} {
		if got := Distance(c.a, c.b); math.Abs(got-c.want) > 1e-15 {
			t.Errorf("got %g, want %g", got, c.want)
		}
	}
}

func TestUnknownKernelIsReported(t *testing.T) {
	original, _ := Kernel()
	defer kernel.Use(original)
	kernel.Use("sse1")
	if _, err := Kernel(); err == nil {
		t.Fatal("no error")
	}
}
