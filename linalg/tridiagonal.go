package linalg

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

const epsilon = 0x1p-52

var errNoConvergence = errors.New("the eigenvalue iteration did not converge")

// tridiagonal is a symmetric matrix written as H·T·H', with H a product of reflections.
type tridiagonal struct {
	diagonal, off []float64 // off[i] joins i and i+1
	reflectors    triangle  // row k holds, right of the diagonal, u with reflection I - uu'
	norm          float64
}

// tridiagonalize overwrites a with the reflections. Each step applies the previous one and prepares its own in one pass.
func tridiagonalize(a triangle) tridiagonal {
	a.Complete()
	n, padded := a.N, (a.N+block-1)/block*block
	work := borrow(5 * padded)
	defer giveBack(work)
	t := tridiagonal{diagonal: make([]float64, n), off: make([]float64, n), reflectors: a}
	vector := func(i int) []float64 { return work[i*padded : (i+1)*padded] }
	u, v, w, p, spare := vector(0), vector(1), vector(2), vector(3), vector(4)
	for k := range n {
		row := a.Row(k)
		kernel.Axpy(-v[k], w[k:n], row)
		kernel.Axpy(-w[k], v[k:n], row)
		t.diagonal[k], t.off[k] = row[0], householder(row[1:])
		if t.norm = max(t.norm, math.Abs(row[0])+2*math.Abs(t.off[k])); k+1 == n {
			break
		}
		v[k], w[k] = 0, 0
		clear(u[:k+1])
		copy(u[k+1:], row[1:])
		a.Reflect(k+1, v, w, u, p, spare)
		kernel.Axpy(-kernel.Dot(p, u)/2, u, p)
		u, v, w, p = v, u, p, w
	}
	return t
}

// householder replaces x by u such that (I - uu')x = (beta, 0, …), and returns beta.
func householder(x []float64) (beta float64) {
	norm := math.Sqrt(kernel.Dot(x, x))
	if norm < 1e-100 { // the matrix has trace 1, so this is zero
		clear(x)
		return 0
	}
	beta = -math.Copysign(norm, x[0])
	x[0] -= beta
	floats.Scale(1/math.Sqrt(norm*math.Abs(x[0])), x)
	return beta
}

// reflect applies reflection k to each row of x.
func (t tridiagonal) reflect(k int, x *mat.Dense) {
	raw := x.RawMatrix()
	kernel.TakeOut(t.reflectors.Row(k)[1:], raw.Data[k+1:], raw.Rows, raw.Stride)
}

// vectors returns, as rows in borrowed memory, unit eigenvectors for the given leading eigenvalues.
// Inverse iteration is tried first; if a residual is not at rounding level, as can
// happen in a tight cluster, all the QL rotations are accumulated instead.
func (t tridiagonal) vectors(values []float64) (*mat.Dense, error) {
	n := len(t.diagonal)
	vectors := view(borrow(len(values)*n), len(values), n, n)
	if !t.inverseIteration(values, vectors) {
		all := New(n, n)
		for i := range n {
			all.Set(i, i, 1)
		}
		if _, err := t.spectrum(all); err != nil {
			return nil, err
		}
		vectors.Copy(all)
	}
	const band = 2 * block // vectors that stay in cache while the reflections pass
	parallel((len(values)+band-1)/band, float64(2*len(values)*n*n), func(b int) {
		some := Rows(vectors, b*band, min((b+1)*band, len(values)))
		for k := n - 2; k >= 0; k-- {
			t.reflect(k, some)
		}
	})
	return vectors, nil
}

func (t tridiagonal) inverseIteration(values []float64, vectors *mat.Dense) bool {
	random := rand.New(rand.NewPCG(1, 1))
	lu := slices.Grow(make([]pivotRow, 0, 64), len(t.diagonal))[:len(t.diagonal)] // on the stack, if small

	// Vectors before the near one have values so far off that they come out orthogonal by themselves.
	near := 0
	for i, value := range values {
		for values[near]-value > 1e-3*t.norm {
			near++
		}
		x := vectors.RawRowView(i)
		for j := range x {
			x[j] = random.Float64() - 0.5
		}
		t.factorize(value, lu)
		for solves := 0; solves < 2 || !(t.residual(value, x) <= 64*epsilon*t.norm); solves++ {
			if solves == 3 {
				return false
			}
			solve(lu, x)
			for range 2 {
				for j := near; j < i; j++ {
					kernel.TakeOut(vectors.RawRowView(j), x, 1, 0)
				}
				floats.Scale(1/math.Sqrt(kernel.Dot(x, x)), x)
			}
		}
	}
	return true
}

func (t tridiagonal) residual(value float64, x []float64) float64 {
	sum := 0.0
	for i := range x {
		r := (t.diagonal[i] - value) * x[i]
		if i > 0 {
			r += t.off[i-1] * x[i-1]
		}
		if i+1 < len(x) {
			r += t.off[i] * x[i+1]
		}
		sum += r * r
	}
	return math.Sqrt(sum)
}

// pivotRow is one step of Gaussian elimination, with partial pivoting, on T - shift.
type pivotRow struct {
	inversePivot, multiplier float64
	first, second            float64 // what lies right of the pivot, divided by it
	swapped                  bool
}

func (t tridiagonal) factorize(shift float64, lu []pivotRow) {
	pivot, next, least := t.diagonal[0]-shift, t.off[0], t.negligible()
	for i := range lu {
		var left, middle, right float64 // the row below
		if i+1 < len(lu) {
			left, middle, right = t.off[i], t.diagonal[i+1]-shift, t.off[i+1]
		}
		row := &lu[i]
		row.first, row.second = next, 0
		if row.swapped = math.Abs(left) > math.Abs(pivot); row.swapped {
			pivot, row.first, row.second, left, middle, right = left, middle, right, pivot, next, 0
		}
		if math.Abs(pivot) < least {
			pivot = math.Copysign(least, pivot)
		}
		row.inversePivot = 1 / pivot
		row.multiplier = left * row.inversePivot
		pivot, next = middle-row.multiplier*row.first, right-row.multiplier*row.second
		row.first, row.second = row.first*row.inversePivot, row.second*row.inversePivot
	}
}

// solve keeps each step's wait for the last to a product and a difference.
func solve(lu []pivotRow, x []float64) {
	last, current := len(x)-1, x[0]
	for i, below := range x[1:] {
		if lu[i].swapped {
			current, below = below, current
		}
		x[i], current = current, below-lu[i].multiplier*current
	}
	x[last] = current
	var next, afterNext float64
	for i := last; i >= 0; i-- {
		row := &lu[i]
		next, afterNext = x[i]*row.inversePivot-row.second*afterNext-row.first*next, next
		x[i] = next
	}
}
