package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

const (
	// foundResidual, relative to a Ritz value, makes it an eigenvalue that has been found.
	foundResidual = 1e-6
	// vectorTolerance is the error allowed in an eigenvector and in its scores.
	vectorTolerance = 1e-10
	// unluckyOverlap: a random block overlaps a given unit vector of length n by
	// less than this over √n with probability 3e-11 (chi-squared, 8 degrees).
	unluckyOverlap = 0.1
)

// ritz is what a Krylov space says about its operator's eigenvalues.
type ritz struct {
	n       int
	overlap float64 // as in krylov
	reduced tridiagonal
	values  []float64  // descending; each is at most the eigenvalue in its place
	ends    *mat.Dense // row i: vector i's part in the starting block, then its residual in the next
	found   int        // leading values with small residuals
	Spectrum
}

func (r *ritz) residual(i int) float64 { return floats.Norm(r.ends.RawRowView(i)[block:], 2) }

// bound fills in the Spectrum.
func (r *ritz) bound() {
	for i, v := range r.values {
		r.values[i] = max(v, 0)
	}
	// The last value stays out: it stands for whatever lies below the others.
	for r.found < len(r.values)-1 && r.values[r.found] > 64*epsilon && r.residual(r.found) <= foundResidual*r.values[r.found] {
		r.found++
	}
	r.Spectrum = Spectrum{size: r.n, lower: r.values, tail: max(1-floats.Sum(r.values), 0)}
	r.ceiling = r.hiddenBelow()
	for i, v := range r.values[:r.found] {
		// A block finds at most its own size of equal eigenvalues; there may be more.
		if last := i + block - 1; last < r.found && v-r.values[last] <= 1e-9*v+1e4*r.residual(last) {
			r.ceiling = max(r.ceiling, v+r.residual(i))
		}
		r.upper = append(r.upper, max(v+r.residual(i), r.ceiling))
	}
}

// hiddenBelow returns a bound on every eigenvalue that has not been found.
//
// If Au = μu, the Lanczos relation limits u's overlap with the random starting
// block to ‖Σ residual_i·start_i'/(μ - θ_i)‖, summed over the pairs not found. That
// falls fast as μ rises, and where it is implausibly small there is no eigenvalue.
func (r *ritz) hiddenBelow() float64 {
	plausible := func(mu float64) bool {
		var sum [block * block]float64
		for i := r.found; i < len(r.values); i++ {
			row := r.ends.RawRowView(i)
			for j, residual := range row[block:] {
				kernel.Axpy(residual/(mu-r.values[i]), row[:block], sum[j*block:])
			}
		}
		return kernel.Dot(sum[:], sum[:])*float64(r.n) >= r.overlap*r.overlap
	}
	_, rest := r.Rest(r.found) // no eigenvalue exceeds the sum of them all
	top := r.values[r.found]
	margin := max(rest-top, epsilon)
	for margin > 1e-9*top+epsilon && !plausible(top+margin/2) {
		margin /= 2
	}
	for step := margin / 4; step > margin/32; step /= 2 {
		if !plausible(top + margin - step) {
			margin -= step
		}
	}
	return top + margin
}

// vectorError estimates the largest error among the first count vectors. The
// error lies along eigenvalues below the ceiling, so scores shrink it further.
func (r *ritz) vectorError(count int) float64 {
	worst := 0.0
	for i := range count {
		if i >= r.found || r.values[i] <= r.ceiling {
			return math.Inf(1)
		}
		worst = max(worst, r.residual(i)/(r.values[i]-r.ceiling)*math.Sqrt(r.ceiling/r.values[i]))
	}
	return worst
}

// slowest is the largest relative residual among the first count pairs.
func (r *ritz) slowest(count int) float64 {
	worst := 0.0
	for i, v := range r.values[:min(count, len(r.values))] {
		worst = max(worst, r.residual(i)/v)
	}
	return worst
}

// stepsByGap is Chebyshev's estimate of all the steps that the first count vectors take, or 0 if it is too soon to tell.
// A crowd that holds most of what is left of the trace is small, and takes only the steps to span it.
func (r *ritz) stepsByGap(count int) float64 {
	if count == 0 || count+2*block > len(r.values) {
		return 0
	}
	lead := r.values[count-1] / max(r.values[count-1+block], epsilon)
	_, rest := r.Rest(count)
	return min(-math.Log(vectorTolerance)/math.Acosh(max(2*lead-1, 1)), 2*rest/max(r.values[count-1], epsilon)/block)
}

// towering returns how many leading values are on another scale than the last wanted one, if those have converged.
func (r *ritz) towering(count int) (large int) {
	if count == 0 {
		return 0
	}
	last, _ := r.Value(count - 1)
	for large < min(count-1, r.found) && sameScale*r.high(large) > last {
		large++
	}
	if sameScale*r.high(large) > last || r.vectorError(large) > vectorTolerance {
		return 0
	}
	return large
}

// crowded reports whether the gaps after the last wanted value are, on average, already below resolvedGap.
func (r *ritz) crowded(count int) bool {
	return count > 0 && count+block <= len(r.values) && r.values[count-1]-r.values[count-1+block] < block*resolvedGap*r.values[0]
}
