package linalg

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func TestShortRowsGiveTheSameGramWhereverTheyLie(t *testing.T) {
	defer SetThreads(0)
	eachKernel(t, func(t *testing.T, random *rand.Rand) {
		for cols := 1; cols <= inPlaceColumns; cols++ {
			rows := 1 + random.IntN(300)
			if cols == 13 {
				rows = 70_001 // several stripes
			}
			y := fenced(random, rows, cols)
			SetThreads(1)
			gram, sums := gramInPlace(y)
			requireClose(t, "Gram", gram.square(), product(y.T(), y), 1e-13)
			for j, sum := range sums {
				if want := floats.Sum(mat.Col(nil, j, y)); !(math.Abs(sum-want) < 1e-10) {
					t.Fatalf("%d x %d: column %d adds up to %g, not %g", rows, cols, j, sum, want)
				}
			}
			SetThreads(3)
			if adjacent, adjacentSums := gramInPlace(mat.DenseCopyOf(y)); !mat.Equal(adjacent.square(), gram.square()) || !floats.Equal(adjacentSums, sums) {
				t.Fatalf("%d x %d: the result depends on the stride or the threads", rows, cols)
			}
		}
	})
}

// A column with a mean of so many deviations stands among others with none, in very different units.
func TestCenterIsAccurateWhetherOrNotMeansAreSmall(t *testing.T) {
	const rows, cols = 640, 10
	eachKernel(t, func(t *testing.T, random *rand.Rand) {
		for _, mean := range []float64{0, 0.3, 0.7, 1, 3, 1e7} {
			y := normal(random, rows, cols)
			y.Apply(func(_, j int, v float64) float64 {
				if j == 4 {
					v += mean
				}
				return v * math.Pow(100, float64(j))
			}, y)
			if small := nearlyCentred(y); small && mean > 1 || !small && mean == 0 {
				t.Errorf("a mean of %g counts as small: %v", mean, small)
			}
			centred, squares := Center(y)
			var want mat.SymDense
			stat.CovarianceMatrix(&want, y, nil)
			for i := range cols {
				for j := range cols {
					if gap := centred.headStart.gram.square().At(i, j) - (rows-1)*want.At(i, j); !(math.Abs(gap) < 1e-13*math.Sqrt(squares[i]*squares[j])) {
						t.Fatalf("mean %g: entry %d, %d is off by %g", mean, i, j, gap)
					}
				}
			}
		}
	})
}

func TestAGapInNearlyCentredDataSpoilsOnlyItsColumn(t *testing.T) {
	eachKernel(t, func(t *testing.T, random *rand.Rand) {
		y := normal(random, 640, 10)
		y.Set(101, 0, math.NaN()) // neither row is sampled, and each follows or ends another in memory
		y.Set(302, 9, math.Inf(-1))
		if !nearlyCentred(y) {
			t.Fatal("the sample is not nearly centred")
		}
		centred, squares := Center(y)
		for j, got := range centred.Shift {
			mean, variance := stat.MeanVariance(mat.Col(nil, j, y), nil)
			if j == 0 || j == 9 {
				if !math.IsNaN(got) || !math.IsNaN(squares[j]) {
					t.Errorf("bad column %d gave %g, %g", j, got, squares[j])
				}
			} else if !(math.Abs(got-mean) < 1e-15 && math.Abs(squares[j]/639-variance) < 1e-14) {
				t.Errorf("column %d: %g, %g; want %g, %g", j, got, squares[j]/639, mean, variance)
			}
		}
	})
}

// Every column has a mean of so many deviations. In the last case only one has, and the sampled rows hide it.
func TestStepsAreAccurateWhetherOrNotMeansAreSmall(t *testing.T) {
	const rows, cols, hidden = 640, 170, 100
	eachKernel(t, func(t *testing.T, random *rand.Rand) {
		for _, mean := range []float64{0, 0.2, 3, 1e5, hidden} {
			y, _ := planted(random, rows, cols, spectra["strong"].value)
			_, squares := Moments(y)
			y.Apply(func(i, j int, v float64) float64 {
				if mean == hidden && (j != 7 || i%(rows/sampleRows) == 0) {
					return v
				}
				return v + mean*math.Sqrt(squares[j]/rows)
			}, y)
			centred, _ := Center(y)
			if h := centred.headStart; (h == nil) != (mean == hidden) || h != nil && h.smallMeans != (mean < 1) {
				t.Fatalf("a mean of %g gave the wrong head start; there is one: %t", mean, h != nil)
			}
			requireComponents(t, fmt.Sprint("mean ", mean), centred, mat.DenseCopyOf(y))
		}
	})
}

// The columns come in very different units, which the scale takes out again.
func TestCentredDataCanBeScaled(t *testing.T) {
	eachKernel(t, func(t *testing.T, random *rand.Rand) {
		for _, shape := range [][2]int{{400, 170}, {170, 400}, {701, 50}, {300, 120}, {40, 60}} {
			for _, mean := range []float64{0.1, 1e3} { // in deviations
				rows, cols := shape[0], shape[1]
				plain, _ := planted(random, rows, cols, spectra["strong"].value)
				_, squares := Moments(plain)
				y, scale := New(rows, cols), make([]float64, cols)
				y.Apply(func(_, j int, v float64) float64 {
					scale[j] = math.Pow(1000, float64(j%7-3))
					return (v + mean*math.Sqrt(squares[j]/float64(rows))) / scale[j]
				}, plain)
				for _, center := range []func(*mat.Dense) (Data, []float64){Center, CenterToScale} {
					centred, _ := center(y)
					centred.Scale = scale
					requireComponents(t, fmt.Sprint(shape, " with mean ", mean), centred, plain)
				}
			}
		}
	})
}

func TestCentringToScaleTakesNoStepAndJudgesEveryMean(t *testing.T) {
	const rows, cols = 400, 170
	for mean, small := range map[float64]bool{0: true, 1: true, 3: false} {
		y := normal(rand.New(rand.NewPCG(3, 3)), rows, cols)
		for i := range rows {
			y.Set(i, cols-1, y.At(i, cols-1)+mean)
		}
		centred, _ := CenterToScale(y)
		if h := centred.headStart; h.process != nil || h.smallMeans != small {
			t.Errorf("one mean of %g: a step was taken: %t; the means count as small: %t", mean, h.process != nil, h.smallMeans)
		}
	}
}

// requireComponents sets the first four of d against gonum's SVD of plain, which it centres.
func requireComponents(t *testing.T, name string, d Data, plain *mat.Dense) {
	t.Helper()
	e, err := Leading(d, keep(4))
	if err != nil {
		t.Fatal(err)
	}
	rows, cols := plain.Dims()
	for j := range cols {
		column := mat.Col(nil, j, plain)
		floats.AddConst(-stat.Mean(column, nil), column)
		plain.SetCol(j, column)
	}
	var svd mat.SVD
	var left mat.Dense
	svd.Factorize(plain, mat.SVDThinU)
	svd.UTo(&left)
	for j, singular := range svd.Values(nil)[:4] {
		want := singular * singular / float64(rows)
		if off := Distance(Slice(e.Scores, 0, rows, j, j+1), Slice(&left, 0, rows, j, j+1)); !(off < 1e-10 && math.Abs(e.Values[j]/want-1) < 1e-10) {
			t.Errorf("%s: component %d is off by %g, with value %g for %g", name, j, off, e.Values[j], want)
		}
	}
}
