package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// iteratesOn reports whether a matrix is large enough for iterating to beat forming and reducing its Gram matrix.
// It takes more rows as the vectors outgrow the cache, and they would then be much of a short matrix's memory too.
func iteratesOn(rows, cols int) bool { return cols >= 160 && rows >= min(160+cols/500, 512) }

// solvesByRows reports whether to work on vectors with T entries, not p. A wide matrix that comes in
// parts is then read a part at a time, and the root of thousands of groups holds no long basis.
func solvesByRows(d Data) bool {
	rows, cols := d.Dims()
	return d.fill != nil && cols > rows && rows > 0
}

// keepsScores reports whether to keep every step's T x block product, which saves a last pass.
// Those of a long matrix would be most of a rank's memory if the matrix is not in it, and
// too much beside the scores of earlier stages.
func keepsScores(d Data) bool {
	rows, _ := d.Dims()
	return d.fill == nil && d.remainder == nil || rows <= 1<<14
}

// scoredSteps are the most whose products are kept. Beside more, a last pass costs little.
const scoredSteps = 32

// manyVectors make tables that need the Gram matrix's memory more than the next block does.
const manyVectors = 100

// A solution holds leading eigenpairs of Y'Y divided by its trace.
type solution struct {
	spectrum Spectrum
	vectors  *mat.Dense // count x p
	scores   *mat.Dense // T x count, if the method gave them for free
	ofRows   bool       // the vectors are those of YY', count x T

	gramNext bool // more are wanted, and once these are taken out the Gram matrix is the quicker way to them
}

// solveData and solveGram are the one place that chooses a method.
//
// With n = min(T, p), a Krylov step reads the data once and the Gram matrix costs
// as much as n/32 steps. Strong factors need three or four, so large problems start
// on the data, and turn to the smaller Gram matrix only if convergence is slow,
// or is known to be.
func solveData(d Data, trace float64, count Counter) (solution, error) {
	rows, cols := d.Dims()
	begun := d.takeHeadStart()
	gram := begun.gram
	if iteratesOn(rows, cols) && gram.Data == nil {
		var scores []*mat.Dense
		defer func() { giveBackMatrices(scores...) }()
		keeping := keepsScores(d)
		if begun.process == nil {
			begun.process = newKrylov(cols).lean(d.guess())
		}
		plan := iteration{budget: min(rows, cols) / (4 * block), stepFlops: float64(4 * block * rows * cols), inStages: true}
		s, coordinates, err := plan.run(begun.process, count, func(x *mat.Dense) *mat.Dense {
			w, z := begun.next(d, x)
			scores = append(scores, w)
			if keeping = keeping && len(scores) <= min(scoredSteps, plan.budget); !keeping {
				giveBackMatrices(scores...)
				scores = scores[:0]
			}
			return scaled(z, 1/trace)
		})
		if err != nil {
			return s, err
		}
		if coordinates != nil {
			if keeping {
				s.scores = combineScores(scores, coordinates)
			}
			return s, nil
		}
	}
	if gram.Data == nil {
		gram = d.smallerGram()
	}
	s, err := solveGram(gram.scaled(1/trace), (rows*cols-gram.N*gram.N)/2, count)
	if err != nil {
		return s, err
	}
	if s.vectors.RawMatrix().Rows < manyVectors {
		giveBack(gram.Data)
	}
	s.ofRows = cols > rows
	return s, nil
}

// solveGram iterates on a large matrix for as long as that is cheaper than the reduction to
// tridiagonal form, which handles every spectrum and overwrites it. The steps take little more than the spare cells.
func solveGram(gram triangle, spare int, count Counter) (solution, error) {
	if n := gram.N; iteratesOn(n, n) {
		plan := iteration{budget: min(n, 2*(spare+2*vastCells)/n) / (4 * block), stepFlops: float64(2 * block * n * n)}
		s, coordinates, err := plan.run(newKrylov(n), count, gram.operator())
		if err != nil || coordinates != nil {
			return s, err
		}
	}
	return solveDense(gram, count)
}

func solveDense(gram triangle, count Counter) (solution, error) {
	n, residual := gram.N, gram.probe()
	reduced := tridiagonalize(gram)
	values, err := reduced.values()
	if err != nil {
		return solution{}, err
	}
	positive := make([]float64, n)
	for i, v := range values {
		positive[i] = max(v, 0)
	}
	s := solution{spectrum: exactSpectrum(positive)}
	k, _ := count(s.spectrum)
	if s.vectors, err = reduced.vectors(values[:min(k, n)]); err != nil {
		return s, err
	}
	for i := range s.vectors.RawMatrix().Rows {
		if !(math.Abs(residual(values[i], s.vectors.RawRowView(i))) <= 1e-11*values[0]) {
			return s, errNoConvergence
		}
	}
	return s, nil
}

// An iteration says how far to go with Krylov steps.
type iteration struct {
	budget    int // steps that cost as much as the alternative
	stepFlops float64
	inStages  bool // it may give fewer pairs than are wanted
}

// run takes steps until the count is settled and its vectors have converged. It
// returns nil coordinates once going on looks dearer than the alternative.
//
// Wanted values that lie in a crowd far below the largest, as when a fixed count reaches into
// the noise, would have to be solved again on their own scale. So it stops with the large ones.
func (it iteration) run(process *krylov, count Counter, apply operator) (s solution, coordinates *mat.Dense, err error) {
	const crowdSteps = 25
	limit := it.budget
	if block*process.n <= vastCells/2 { // the budget's basis is a quarter the size of a wide matrix
		limit += it.budget / 2
	}
	process.mostSteps = limit
	defer func() { process.release() }()
	checked, wait, residual := 0, 2, math.Inf(1)
	for step := 1; step <= limit; step++ {
		process.step(apply)
		// Judging costs about 2,000 m² flops' time; keep it a small part of the work.
		m, steps := float64(process.m), float64(step-checked)
		if step < limit && (step < wait || steps*it.stepFlops < 8000*m*m && 4*steps < float64(step)) {
			continue
		}
		r, err := process.ritz()
		if err != nil {
			return s, nil, err
		}
		k, settled := count(r.Spectrum)
		if settled && r.vectorError(k) <= vectorTolerance {
			return process.solution(r, k)
		}
		if settled && 2*k > it.budget*block { // k vectors need a basis of 2k at least
			break
		}
		// Convergence only speeds up, so the recent rate overstates the steps to come. Early gaps understate them.
		now, byGap, budget := r.slowest(max(k, 1)), r.stepsByGap(k), float64(it.budget)
		byRate := steps * math.Log(now/vectorTolerance) / max(math.Log(residual/now), 1e-3)
		dear := step >= 3 && (min(byRate, byGap-float64(step)) > budget || step >= it.budget/2 && byRate > 3*budget)
		inCrowd := min(byRate, byGap) > crowdSteps || step >= 4 && r.crowded(k)
		if large := r.towering(k); it.inStages && large > 0 && (dear || inCrowd) {
			s, coordinates, err = process.solution(r, large)
			s.gramNext = dear
			return s, coordinates, err
		}
		if dear {
			break
		}
		if checked, residual = step, now; byRate > 6 {
			wait = step + 2
		}
	}
	return s, nil, nil
}

// combineScores returns [scores…]·coordinates', the data times the Ritz vectors.
func combineScores(scores []*mat.Dense, coordinates *mat.Dense) *mat.Dense {
	rows, _ := scores[0].Dims()
	k, m := coordinates.Dims()
	band := max(32768/m, 3) // rows joined at a time, so that the copy stays in cache
	combined, joined, weights := newScores(rows, k), borrow(band*m), Transpose(coordinates)
	defer giveBack(joined)
	for first := 0; first < rows && k > 0; first += band {
		height := min(band, rows-first)
		for b, w := range scores {
			from, to := w.RawMatrix().Data[first*block:], joined[b*block:]
			for i := range height {
				*(*[block]float64)(to[i*m:]) = [block]float64(from[i*block:])
			}
		}
		Data{Y: view(joined, height, m, m)}.AddMul(Slice(combined, first, first+height, 0, k), weights)
	}
	return combined
}

func scaled(m *mat.Dense, by float64) *mat.Dense {
	for i := range m.RawMatrix().Rows {
		floats.Scale(by, m.RawRowView(i))
	}
	return m
}
