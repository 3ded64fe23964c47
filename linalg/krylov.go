package linalg

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// krylov is the block Lanczos process, with full reorthogonalisation, on a
// symmetric operator A of trace 1. With Q the first m rows of the basis, N the
// next block, and E the last block of coordinates: AQ' = Q'·projected + N'·coupling·E'.
type krylov struct {
	n, m      int
	basis     []float64    // rows of length Pad(n)
	projected []*mat.Dense // a block of columns each: the square on the diagonal, under the one before it
	coupling  *mat.Dense   // block x block
	random    *rand.Rand
	overlap   float64 // as unluckyOverlap, for this starting block

	mostSteps int    // to be set before the first
	release   func() // ends the use of the basis
}

// An operator multiplies a block of rows, block x n, and returns borrowed memory.
type operator func(x *mat.Dense) *mat.Dense

func newKrylov(n int) *krylov {
	k := &krylov{n: n, random: rand.New(rand.NewPCG(2, 2)), overlap: unluckyOverlap}
	rows := 6 * block // five steps, which is as many as strong factors take
	if rows*n > vastCells {
		rows = block // so that it leaves little behind when it grows
	}
	k.reserve(rows)
	k.orthonormalize(k.rows(0, block)) // zero rows are replaced by random ones
	return k
}

// lean turns the first rows of the starting block towards some orthonormal guesses. Each stays a little
// random, so that whatever the guesses miss is still likely to overlap the block.
func (k *krylov) lean(guesses *mat.Dense) *krylov {
	const randomPart = 1.0 / 128
	start, count := k.rows(0, block), guesses.RawMatrix().Rows
	for i := range count {
		floats.Scale(randomPart, start.RawRowView(i))
		kernel.Axpy(1, guesses.RawRowView(i), start.RawRowView(i))
	}
	if count > 0 {
		k.orthonormalize(start)
		k.overlap *= math.Pow(randomPart, float64(count)/block) // the chance of less goes as its eighth power, over the rows' random parts
	}
	return k
}

// reserve makes room for so many rows of the basis. A large one grows only once, to its greatest size, in pages
// that take no memory until they are used. Growing by steps would hold it nearly three times over.
func (k *krylov) reserve(rows int) {
	const mostBorrowed = 1 << 18
	old, releaseOld, padded := k.basis, k.release, kernel.Pad(k.n)
	switch {
	case rows*padded <= mostBorrowed:
		basis := borrow(rows * padded)
		k.basis, k.release = basis, func() { giveBack(basis) }
	case old == nil: // it may never take a step, or be released
		k.basis, k.release = aligned(rows*padded), func() {}
	default:
		k.basis, k.release = untouched((k.mostSteps + 1) * block * padded)
	}
	if copy(k.basis, old); old != nil {
		releaseOld()
	}
}

func (k *krylov) rows(from, to int) *mat.Dense {
	padded := kernel.Pad(k.n)
	return view(k.basis[from*padded:], to-from, k.n, padded)
}

// step applies the operator once more.
func (k *krylov) step(apply operator) {
	image := apply(k.rows(k.m, k.m+block))
	k.m += block
	if len(k.basis) < (k.m+block)*kernel.Pad(k.n) {
		k.reserve(k.m + max(k.m/2, 3*block))
	}
	next := k.rows(k.m, k.m+block)
	next.Copy(image)
	giveBackMatrices(image)
	k.projected = append(k.projected, k.removeBasis(next, max(k.m-2*block, 0))) // of earlier blocks it holds only rounding errors
	k.coupling, _ = k.orthonormalize(next)
	// Normalising magnifies what rounding left of the basis, so go again until nothing shrinks.
	for range 4 {
		k.removeBasis(next, 0)
		triangle, shrank := k.orthonormalize(next)
		k.coupling.Mul(triangle, mat.DenseCopyOf(k.coupling))
		if !shrank {
			break
		}
	}
}

// removeBasis makes the rows of x orthogonal to those of Q from first on, and returns their products.
func (k *krylov) removeBasis(x *mat.Dense, first int) *mat.Dense {
	q := Data{Y: k.rows(first, k.m)}
	coordinates := q.mulRows(x)
	within := q.combineRows(coordinates)
	defer giveBackMatrices(within)
	for i := range block {
		kernel.Axpy(-1, within.RawRowView(i), x.RawRowView(i))
	}
	return coordinates
}

// orthonormalize overwrites x with orthonormal rows such that old x' = x'·triangle.
// A row that adds no direction makes way for a random one.
func (k *krylov) orthonormalize(x *mat.Dense) (triangle *mat.Dense, shrank bool) {
	triangle = New(block, block)
	for i := range block {
		row := x.RawRowView(i)
		remainder := func(record float64) float64 {
			for j := range i {
				overlap := kernel.Dot(row, x.RawRowView(j))
				kernel.Axpy(-overlap, x.RawRowView(j), row)
				triangle.Set(j, i, record*overlap)
			}
			return math.Sqrt(kernel.Dot(row, row))
		}
		norm := remainder(1)
		triangle.Set(i, i, norm)
		shrank = shrank || norm < 0.5
		if norm < 1e-30 {
			column := mat.Col(nil, i, triangle)
			for j := range row {
				row[j] = k.random.NormFloat64()
			}
			norm = remainder(0)
			triangle.SetCol(i, column)
		}
		floats.Scale(1/norm, row)
	}
	return triangle, shrank
}

// ritz solves the projected problem.
func (k *krylov) ritz() (*ritz, error) {
	projected := newTriangle(k.m)
	for b, columns := range k.projected {
		for i := range columns.RawMatrix().Rows {
			row, _ := projected.At(max(b-1, 0)*block+i, b*block)
			copy(row, columns.RawRowView(i))
		}
	}
	r := &ritz{n: k.n, overlap: k.overlap, reduced: tridiagonalize(projected)}
	// Only the first and the last block of each eigenvector are needed to judge it.
	ends := New(2*block, k.m)
	for i := range block {
		ends.Set(i, i, 1)
		copy(ends.RawRowView(block + i)[k.m-block:], k.coupling.RawRowView(i))
	}
	for step := range k.m - 1 {
		r.reduced.reflect(step, ends)
	}
	r.ends = Transpose(ends)
	var err error
	if r.values, err = r.reduced.spectrum(r.ends); err != nil {
		return nil, err
	}
	r.bound()
	return r, nil
}

// solution returns the first count Ritz pairs, and their vectors' coordinates in
// Q. Each gets the step of the power method that its known residual gives for free.
func (k *krylov) solution(r *ritz, count int) (s solution, coordinates *mat.Dense, err error) {
	if coordinates, err = r.reduced.vectors(r.values[:count]); err != nil {
		return s, nil, err
	}
	residuals := Data{Y: Slice(coordinates, 0, count, k.m-block, k.m)}.mulRows(k.coupling)
	for i, value := range r.values[:count] {
		floats.Scale(1/value, residuals.RawRowView(i))
	}
	extended := Transpose(Join(count, coordinates, residuals))
	return solution{spectrum: r.Spectrum, vectors: Data{Y: k.rows(0, k.m+block)}.combineRows(extended)}, coordinates, nil
}
