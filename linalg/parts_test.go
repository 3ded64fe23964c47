package linalg

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// cutUp returns copies of y's columns in parts of up to 12, some empty and some within wider matrices.
func cutUp(random *rand.Rand, y *mat.Dense) (parts []*mat.Dense) {
	rows, cols := y.Dims()
	for first := 0; first < cols; {
		end := min(first+random.IntN(13), cols)
		part := New(rows, end-first)
		if end > first {
			if random.IntN(2) == 0 {
				part = fenced(random, rows, end-first)
			}
			part.Copy(Slice(y, 0, rows, first, end))
		}
		parts, first = append(parts, part), end
	}
	return parts
}

func formed(y *mat.Dense) Data {
	rows, cols := y.Dims()
	return Formed(rows, cols, Data{Y: y}.copyPart)
}

// lent stands for parts that are not in memory.
func lent(y *mat.Dense, parts []*mat.Dense) Data {
	widths := make([]int, len(parts))
	for i, part := range parts {
		_, widths[i] = part.Dims()
	}
	return formed(y).InParts(widths, func(part int, use func(*mat.Dense)) { use(parts[part]) })
}

func TestAPassOverPiecesIsAPassOverTheMatrix(t *testing.T) {
	eachKernel(t, func(t *testing.T, random *rand.Rand) {
		for i, shape := range [][2]int{{1, 1}, {7, 5}, {257, 13}, {40, 301}, {1100, 1000}} { // the last has two stripes
			y, x := normal(random, shape[0], shape[1]), normal(random, block, shape[1])
			plain, whole, parts := Data{Y: y}, formed(y), SideBySide(shape[0], cutUp(random, y)...)
			if i%2 == 1 {
				plain.Scale = normal(random, 1, shape[1]).RawRowView(0)
				whole.Scale, parts.Scale = plain.Scale, plain.Scale
			}
			var wantW, wantZ mat.Dense
			wantW.Mul(plain.Dense(), x.T())
			wantZ.Mul(wantW.T(), plain.Dense())
			w, z, _ := parts.fused(x, false)
			if !mat.EqualApprox(w, &wantW, 1e-11) || !mat.EqualApprox(z, &wantZ, 1e-9) {
				t.Errorf("%v: the products are wrong", shape)
			}
			if joinedW, joinedZ, _ := whole.fused(x, false); !mat.Equal(w, joinedW) || !mat.Equal(z, joinedZ) {
				t.Errorf("%v: joining the parts changed some bits", shape)
			}
		}
	})
}

func TestPartsSideBySideGiveTheBitsOfTheWhole(t *testing.T) {
	eachKernel(t, func(t *testing.T, random *rand.Rand) {
		for name, spectrum := range spectra {
			if testing.Short() && name != "strong" && name != "in noise" {
				continue
			}
			for _, shape := range [][2]int{{90, 40}, {40, 300}, {200, 170}, {170, 290}} {
				y, _ := planted(random, shape[0], shape[1], spectrum.value)
				whole, preparation := formed(y), random.IntN(3)
				if preparation > 0 {
					whole.Scale = normal(random, 1, shape[1]).RawRowView(0)
				}
				if preparation > 1 {
					whole.Shift = normal(random, 1, shape[1]).RawRowView(0)
				}
				want, _ := Leading(whole, keep(spectrum.k))
				for _, parts := range []Data{SideBySide(shape[0], cutUp(random, y)...), lent(y, cutUp(random, y))} {
					if !mat.Equal(parts.Dense(), y) {
						t.Fatalf("%v: the parts do not make the whole", shape)
					}
					parts.Shift, parts.Scale = whole.Shift, whole.Scale
					got, err := Leading(parts, keep(spectrum.k))
					if err != nil || !mat.Equal(got.Vectors, want.Vectors) || !mat.Equal(got.Scores, want.Scores) {
						t.Fatalf("%s, %v: the answers differ (%v)", name, shape, err)
					}
				}
			}
		}
	})
}

func TestRecycledMemoryLeavesNoTraceInTheScores(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, cols := range []int{30, 200} {
		y, _ := planted(random, 400, cols, spectra["strong"].value)
		want, _ := Leading(Data{Y: y}, keep(4))
		reused := false
		for try := range 60 { // a pool may drop what it is given
			old := normal(random, 400, 3+try%3)
			Recycle(old)
			got, _ := Leading(Data{Y: y}, keep(4))
			if !mat.Equal(got.Scores, want.Scores) {
				t.Fatalf("%d columns: the scores differ", cols)
			}
			reused = reused || &got.Scores.RawMatrix().Data[0] == &old.RawMatrix().Data[0]
		}
		if !reused {
			t.Errorf("%d columns: the memory was never used again", cols)
		}
	}
}

func TestASliceIsPreparedAndStaysWithinItsMatrix(t *testing.T) {
	d := Data{Y: mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, 6}), Shift: []float64{1, 2}, Scale: []float64{1, 10}}
	requireClose(t, "slice", d.Slice(1, 3, 1, 2).Scaled([]float64{-1}).Scaled(nil).Dense(), mat.NewDense(2, 1, []float64{-20, -40}), 0)
	defer func() {
		if recover() == nil {
			t.Error("a slice beyond the last column was allowed")
		}
	}()
	d.Slice(0, 2, 1, 3)
}
