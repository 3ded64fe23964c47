package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// iteratesOn reports whether a matrix is large enough for iterating to beat forming and reducing its Gram matrix.
func iteratesOn(rows, cols int) bool { return min(rows, cols) >= 160 }

// A solution holds leading eigenpairs of Y'Y divided by its trace.
type solution struct {
	spectrum Spectrum
	vectors  *mat.Dense // count x p
	scores   *mat.Dense // T x count, if the method gave them for free
}

// solveData and solveGram are the one place that chooses a method.
//
// With n = min(T, p), a Krylov step reads the data once and the Gram matrix costs
// as much as n/32 steps. Strong factors need four steps, so large problems start
// on the data, and turn to the smaller Gram matrix only if convergence is slow.
func solveData(d Data, trace float64, count Counter) (solution, error) {
	rows, cols := d.Dims()
	begun := d.takeHeadStart()
	if iteratesOn(rows, cols) {
		var scores []*mat.Dense
		defer func() { giveBackMatrices(scores...) }()
		if begun.process == nil {
			begun.process = newKrylov(cols)
		}
		s, coordinates, err := iterate(begun.process, min(rows, cols)/(4*block), float64(4*block*rows*cols), count, func(x *mat.Dense) *mat.Dense {
			w, z := begun.w, begun.z
			if w == nil || scores != nil {
				w, z, _ = d.fused(x, false)
			}
			scores = append(scores, w)
			return scaled(z, 1/trace)
		})
		if err != nil {
			return s, err
		}
		if coordinates != nil {
			s.scores = combineScores(scores, coordinates)
			return s, nil
		}
	}
	gram := begun.gram
	if cols > rows {
		gram = d.outerGram()
	} else if gram == nil {
		gram = d.Gram()
	}
	defer giveBackMatrices(gram)
	s, err := solveGram(scaled(gram, 1/trace), count)
	if err != nil || cols <= rows {
		return s, err
	}
	s.vectors = d.combineBlock(s.vectors)
	for i := range s.vectors.RawMatrix().Rows {
		v := s.vectors.RawRowView(i)
		floats.Scale(1/floats.Norm(v, 2), v)
	}
	return s, nil
}

// solveGram iterates on a large matrix for as long as that is cheaper than the
// reduction to tridiagonal form, which handles every spectrum.
func solveGram(gram *mat.Dense, count Counter) (solution, error) {
	n, _ := gram.Dims()
	if iteratesOn(n, n) {
		s, coordinates, err := iterate(newKrylov(n), n/(4*block), float64(2*block*n*n), count, Data{Y: gram}.combineBlock)
		if err != nil || coordinates != nil {
			return s, err
		}
	}
	return solveDense(gram, count)
}

// combineBlock returns x times the matrix, in borrowed memory.
func (d Data) combineBlock(x *mat.Dense) *mat.Dense {
	columns := transposeInto(x, borrow)
	defer giveBackMatrices(columns)
	return d.combineRows(columns)
}

func solveDense(gram *mat.Dense, count Counter) (solution, error) {
	n, _ := gram.Dims()
	reduced := tridiagonalize(gram)
	defer giveBackMatrices(reduced.reflectors)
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
	images := Data{Y: gram}.combineBlock(s.vectors)
	defer giveBackMatrices(images)
	for i := range images.RawMatrix().Rows {
		residual := images.RawRowView(i)
		kernel.Axpy(-values[i], s.vectors.RawRowView(i), residual)
		if !(floats.Norm(residual, 2) <= 1e-11*values[0]) {
			return s, errNoConvergence
		}
	}
	return s, nil
}

// iterate takes Krylov steps until the count is settled and its vectors have
// converged. It returns nil coordinates once going on looks dearer than the
// alternative, which costs as much as budget steps.
func iterate(process *krylov, budget int, stepFlops float64, count Counter, apply operator) (s solution, coordinates *mat.Dense, err error) {
	defer func() { giveBack(process.basis) }()
	limit := budget + budget/2
	checked, wait, residual := 0, 2, math.Inf(1)
	for step := 1; step <= limit; step++ {
		process.step(apply)
		// Judging costs about 2,000 m² flops' time; keep it a small part of the work.
		m, steps := float64(process.m), float64(step-checked)
		if step < limit && (step < wait || steps*stepFlops < 8000*m*m && 4*steps < float64(step)) {
			continue
		}
		r, err := process.ritz()
		if err != nil {
			return s, nil, err
		}
		k, settled := count(r.Spectrum)
		if settled && r.vectorError(k) <= vectorTolerance {
			s.spectrum = r.Spectrum
			s.vectors, coordinates, err = process.vectors(r, k)
			return s, coordinates, err
		}
		// Convergence only speeds up, so the recent rate overstates the steps to come.
		now := r.slowest(max(k, 1))
		toCome := steps * math.Log(now/vectorTolerance) / max(math.Log(residual/now), 1e-3)
		if step >= max(budget/2, 4) && toCome > float64(3*budget) {
			break
		}
		if checked, residual = step, now; toCome > 6 {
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
