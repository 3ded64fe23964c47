package factor

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

func normal(random *rand.Rand, rows, cols int) *mat.Dense {
	m := linalg.New(rows, cols)
	m.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, m)
	return m
}

func withFactors(random *rand.Rand, rows, cols, k int) *mat.Dense {
	y := linalg.Mul(normal(random, rows, k), normal(random, k, cols))
	y.Add(y, normal(random, rows, cols))
	return y
}

func extract(t *testing.T, y *mat.Dense, o Options) Components {
	t.Helper()
	c, err := Extract(linalg.Data{Y: y}, o)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// planted returns a matrix with the given eigenvalues of Y'Y/T, and their vectors.
func planted(random *rand.Rand, rows, cols int, values []float64) (y, vectors *mat.Dense) {
	basis := func(n int) *mat.Dense { return linalg.Orthonormalize(normal(random, n, len(values)), 0).Q }
	spread := make([]float64, len(values))
	for i, v := range values {
		spread[i] = math.Sqrt(float64(rows) * v)
	}
	right := basis(cols)
	return linalg.Data{Y: linalg.Transpose(basis(rows)), Scale: spread}.Mul(right), linalg.Transpose(right)
}

// textbookCount applies a rule to a complete spectrum.
func textbookCount(rule Rule, values []float64, rows, cols int) int {
	scores := []float64{math.Inf(1)}
	switch rule {
	case Ratio:
		for l := 1; l <= min(len(values)/2, 50); l++ {
			scores = append(scores, values[l]/values[l-1])
		}
	case "variance:0.6":
		for k := 1; ; k++ {
			if floats.Sum(values[:k]) >= 0.6*floats.Sum(values) {
				return k
			}
		}
	default:
		c, n := float64(rows+cols)/float64(rows*cols), float64(len(values))
		g := map[Rule]float64{IC1: -c * math.Log(c), IC2: c * math.Log(n), IC3: math.Log(n) / n}[rule]
		scores = nil
		for k := range 21 {
			scores = append(scores, math.Log(floats.Sum(values[k:]))+float64(k)*g)
		}
	}
	return floats.MinIdx(scores)
}

// The shapes are large enough for the Krylov paths, which see only bounds.
func TestFastPathsCountAndConvergeLikeTheExactSolver(t *testing.T) {
	seeds, stride := uint64(120), uint64(1)
	if testing.Short() {
		seeds, stride = 30, 3 // still every rule and every kind of spectrum
	}
	for seed := uint64(0); seed < seeds; seed += stride {
		random := rand.New(rand.NewPCG(seed, 7))
		rows, cols := 170+random.IntN(200), 170+random.IntN(200)
		values := make([]float64, min(rows, cols))
		for i := range values {
			values[i] = 1.5 - float64(i)/float64(len(values))
		}
		rule := []Rule{IC1, IC2, IC3, Ratio, "variance:0.6"}[seed%5]
		strong := 1 + random.IntN(13)
		kind := []string{"strong", "clustered", "repeated", "slow", "borderline", "twin drops"}[seed/5%6]
		for i := range strong {
			switch kind {
			case "clustered":
				values[i] = 300 * (1 - 1e-4*float64(i))
			case "repeated":
				values[i] = 300
			default:
				values[i] = 2000 / float64(i+1)
			}
		}
		hair := 1 + math.Copysign(math.Pow(10, -1-7*random.Float64()), random.Float64()-0.5)
		switch kind {
		case "slow":
			for i := range values {
				values[i] = 200 / math.Pow(float64(i+1), 1.3)
			}
		case "borderline": // one more eigenvalue that only just earns, or misses, its penalty
			values[strong] = floats.Sum(values[strong+1:]) * math.Expm1(rule.penalty(rows, cols)) * hair
		case "twin drops":
			values[strong] = math.Sqrt(values[strong-1]*values[strong+1]) * hair
		}
		y, vectors := planted(random, rows, cols, values)
		c, want := extract(t, y, Options{Rule: rule}), textbookCount(rule, values, rows, cols)
		if len(c.Values) != want {
			t.Fatalf("seed %d, %s, %s: %d factors, want %d", seed, kind, rule, len(c.Values), want)
		}
		for j := 0; j < want && kind != "repeated"; j++ {
			if d := linalg.Distance(linalg.Slice(c.Scores, 0, rows, j, j+1), linalg.Mul(y, linalg.Slice(vectors, 0, cols, j, j+1))); d > 1e-9 {
				t.Fatalf("seed %d, %s, %s: factor %d is off by %g", seed, kind, rule, j, d)
			}
		}
		for j, v := range c.Next {
			if truth := values[want+j]; v > truth*(1+1e-9) || j < c.Converged && v < truth*(1-1e-5) {
				t.Fatalf("seed %d: discarded eigenvalue %d is %g, reported as %g (%d converged)", seed, j, truth, v, c.Converged)
			}
		}
	}
}

func TestCountsAtTheEdges(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	lowRank, _ := planted(random, 300, 200, []float64{9, 4, 1})
	weakChildren, _ := planted(random, 50, 8, []float64{4, 1.2, 0.9, 0.8, 0.01, 0.01, 0.01, 0.01})
	for name, c := range map[string]struct {
		y       *mat.Dense
		options Options
		want    int
		atBound bool
	}{
		"noise":           {normal(random, 300, 60), Options{Rule: IC1}, 0, false},
		"exact fit":       {lowRank, Options{Rule: IC2}, 3, false},
		"ratio at rank":   {lowRank, Options{Rule: Ratio}, 3, false},
		"fixed over rank": {lowRank, Options{Rule: "7"}, 3, false},
		"all variance":    {lowRank, Options{Rule: "variance:1"}, 3, false},
		"bounded":         {lowRank, Options{Rule: IC1, Max: 2}, 2, true},
		"zero":            {lowRank, Options{Rule: "0"}, 0, false},
		"one series":      {normal(random, 30, 1), Options{Rule: IC1}, 1, false},
		"plain ratio":     {weakChildren, Options{Rule: Ratio}, 4, true},
		"shared only":     {weakChildren, Options{Rule: Ratio, Whitened: true}, 1, false},
	} {
		if got := extract(t, c.y, c.options); len(got.Values) != c.want || got.AtBound != c.atBound {
			t.Errorf("%s: %d factors, at bound %v", name, len(got.Values), got.AtBound)
		}
	}
	for _, bad := range []Rule{"", "-1", "bic", "variance:0", "variance:80", "1.5"} {
		if bad.Check() == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}

func TestACFRuleCountsTrends(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	trends := normal(random, 3000, 11)
	for i := 1; i < 3000; i++ {
		floats.Add(trends.RawRowView(i), trends.RawRowView(i-1))
	}
	y := linalg.Mul(trends, normal(random, 11, 30))
	y.Add(y, withFactors(random, 3000, 30, 2))
	found, candidates := extract(t, y, Options{Rule: ACF}), extract(t, y, Options{Rule: Fixed(16)})
	for range 2 { // Truncate leaves the candidates as they were
		if want := candidates.Truncate(11); !mat.Equal(found.Scores, want.Scores) || !mat.Equal(found.Vectors, want.Vectors) {
			t.Errorf("the %d trends are not the first 11 components", len(found.Values))
		}
	}
	for _, most := range []int{2, 8, 9} {
		if c := extract(t, y, Options{Rule: ACF, Max: most}); len(c.Values) != most || !c.AtBound {
			t.Errorf("at most %d: %d, at the bound: %v", most, len(c.Values), c.AtBound)
		}
	}
	if c := extract(t, y, Options{Rule: Fixed(14)}).Truncate(1); len(c.Next) != 10 || c.Converged != 10 {
		t.Errorf("%d discarded eigenvalues are listed, %d as converged", len(c.Next), c.Converged)
	}
	_, err := Extract(linalg.Data{Y: normal(random, 15, 3)}, Options{Rule: ACF})
	if _, short := errors.AsType[*TooShortError](err); !short {
		t.Errorf("15 rows gave %v", err)
	}
}

func TestNormalizationsAndSigns(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 40 {
		rows, cols := 5+random.IntN(60), 3+random.IntN(60)
		y := withFactors(random, rows, cols, 2)
		for _, n := range []Normalization{UnitFactors, UnitLoadings} {
			factors, loadings, weights := extract(t, y, Options{Rule: "3"}).Normalize(n)
			unit := linalg.Data{Y: loadings}.Gram()
			if n == UnitFactors {
				unit.Scale(1/float64(rows), linalg.Data{Y: factors}.Gram())
			}
			var residual mat.Dense
			residual.Sub(y, linalg.Mul(factors, linalg.Transpose(loadings)))
			if !mat.EqualApprox(unit, mat.NewDiagDense(3, []float64{1, 1, 1}), 1e-10) ||
				!mat.EqualApprox(linalg.Mul(y, weights), factors, 1e-10) ||
				mat.Norm(linalg.Data{Y: &residual}.TransMul(factors), 2) > 1e-8 {
				t.Fatalf("%d x %d, %s: an identity fails", rows, cols, n)
			}
			for j := range 3 {
				if column := mat.Col(nil, j, loadings); floats.Max(column) < -floats.Min(column) {
					t.Fatalf("the largest loading of factor %d is negative", j)
				}
			}
		}
	}
}

func TestMergedSpanEqualsThatOfTheExplicitAverage(t *testing.T) {
	const cols, k, segments = 14, 3, 9 // 27 vectors, so merging must compress
	y := withFactors(rand.New(rand.NewPCG(4, 4)), 40*segments, cols, k)
	merged, average := linalg.New(0, cols), mat.NewSymDense(cols, nil)
	for j := range segments {
		a := extract(t, linalg.Slice(y, 40*j, 40*(j+1), 0, cols), Options{Rule: Fixed(k)}).Vectors
		merged = Merge(cols, merged, linalg.Transpose(a))
		average.SymRankK(average, 1.0/segments, a)
	}
	var eigen mat.EigenSym
	var want mat.Dense
	eigen.Factorize(average, true)
	eigen.VectorsTo(&want)
	span, err := Span(merged, k)
	if d := linalg.Distance(span, linalg.Slice(&want, 0, cols, cols-k, cols)); err != nil || d > 1e-12 || merged.RawMatrix().Rows > cols {
		t.Fatalf("distance %g, %d rows, %v", d, merged.RawMatrix().Rows, err)
	}
	rotated, err := Rotate(span, Merge(k, linalg.Mul(y, span)), 40*segments)
	covariance := linalg.Data{Y: linalg.Mul(y, rotated.Vectors)}.Gram()
	covariance.Scale(1.0/(40*segments), covariance)
	if err != nil || !mat.EqualApprox(covariance, mat.NewDiagDense(k, rotated.Values), 1e-10) {
		t.Fatalf("rotated factors are correlated (%v)", err)
	}
}
