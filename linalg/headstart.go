package linalg

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// A headStart is what centring y has done for the solver: a Krylov step or the Gram matrix, or only a look at the means.
type headStart struct {
	y     *mat.Dense
	means []float64

	process    *krylov    // before its first step
	w, z       *mat.Dense // that step's products
	smallMeans bool
	gram       triangle
}

// Center returns y about its means, and the squares as Moments gives them. Where
// it can, the same pass is also the first of the next call of Leading on the
// result, which may be given a Scale. y's elements must not change in between.
func Center(y *mat.Dense) (centred Data, squares []float64) {
	switch rows, cols := y.Dims(); {
	case iteratesOn(rows, cols):
		return centerWithStep(y)
	case cols <= rows && cols > 0:
		return centerWithGram(y)
	}
	means, squares := Moments(y)
	return Data{Y: y, Shift: means}, squares
}

// CenterToScale is Center for a result that will be given a Scale. It takes no Krylov step, which that would waste.
func CenterToScale(y *mat.Dense) (centred Data, squares []float64) {
	rows, cols := y.Dims()
	if !iteratesOn(rows, cols) {
		return Center(y)
	}
	means, squares := Moments(y)
	aboutZero := make([]float64, cols)
	for j, mean := range means {
		aboutZero[j] = squares[j] + float64(rows)*mean*mean
	}
	return Data{Y: y, Shift: means, headStart: &headStart{y: y, means: slices.Clone(means), smallMeans: !cancels(aboutZero, squares)}}, squares
}

func centerWithGram(y *mat.Dense) (centred Data, squares []float64) {
	rows, cols := y.Dims()
	rough := Data{Y: y}
	var gram triangle
	var sums []float64
	if cols <= inPlaceColumns && nearlyCentred(y) {
		gram, sums = gramInPlace(y)
	} else {
		rough = roughlyCentred(y)
		gram, sums = rough.gramAndSums()
	}
	diagonal := gram.diagonal()
	centred.Y = y
	centred.Shift, squares = rough.moments(sums, diagonal)
	if floats.HasNaN(squares) || cancels(diagonal, squares) { // the second if an outlier spoilt the rough mean
		giveBack(gram.Data)
		return centred, squares
	}
	for j, sum := range sums {
		kernel.Axpy(-sum/float64(rows), sums[j:], gram.Row(j))
	}
	centred.headStart = &headStart{y: y, means: slices.Clone(centred.Shift), gram: gram}
	return centred, squares
}

func centerWithStep(y *mat.Dense) (centred Data, squares []float64) {
	rough := Data{Y: y}
	if !nearlyCentred(y) {
		rough = roughlyCentred(y)
	}
	rows, cols := y.Dims()
	process, padded := newKrylov(cols).lean(rough.guess()), kernel.Pad(cols)
	x := process.rows(0, block)
	w, z, sums := rough.fused(x, true)
	centred.Y = y
	centred.Shift, squares = rough.moments(sums[:padded], sums[padded:])
	if rough.Shift == nil && cancels(sums[padded:], squares) { // the sample misled
		process.release()
		giveBackMatrices(w, z)
		centred.Shift, squares = Moments(y)
		return centred, squares
	}
	floats.Scale(1/float64(rows), sums[:cols])
	recentre(x, w, z, sums[:cols])
	centred.headStart = &headStart{y: y, means: slices.Clone(centred.Shift), process: process, w: w, z: z, smallMeans: rough.Shift == nil}
	return centred, squares
}

// withGram sends the solver of a remainder straight to the Gram matrix, whose trace spares it a pass.
func (d Data) withGram() Data {
	gram := d.smallerGram()
	d.headStart, d.SumSquares = &headStart{y: d.Y, gram: gram}, floats.Sum(gram.diagonal())
	return d
}

// recentre makes the products of fused those of the matrix less its columns' means, m.
// Each row of w loses x·m, and z loses T·(x·m)·m'.
func recentre(x, w, z *mat.Dense, means []float64) {
	var along [block]float64
	for i := range along {
		along[i] = kernel.Dot(x.RawRowView(i), means)
		kernel.Axpy(-float64(w.RawMatrix().Rows)*along[i], means, z.RawRowView(i))
	}
	for scores := w.RawMatrix().Data; len(scores) > 0; scores = scores[block:] {
		for i, a := range &along {
			scores[i] -= a
		}
	}
}

// next returns the products of a step on d, whose head start this is, if any. The first are ready. Small means
// are taken out of the others afterwards, which spares the kernels a subtraction for every cell.
func (h *headStart) next(d Data, x *mat.Dense) (w, z *mat.Dense) {
	switch {
	case h.w != nil:
		w, z, h.w, h.z = h.w, h.z, nil, nil
	case h.smallMeans:
		w, z, _ = Data{Y: h.y, Scale: d.Scale}.fused(x, false)
		recentre(x, w, z, h.means)
	default:
		w, z, _ = d.fused(x, false)
	}
	return w, z
}

// takeHeadStart returns it once, if it still belongs to the matrix.
func (d Data) takeHeadStart() (taken headStart) {
	if h := d.headStart; h != nil && h.y == d.Y && slices.Equal(h.means, d.Shift) {
		taken, *h = *h, headStart{}
		taken.scale(d.Scale)
	}
	return taken
}

// scale suits it to scaled columns. A step is lost, since the solver's bounds need a start that favours no column.
func (h *headStart) scale(by []float64) {
	if by == nil {
		return
	}
	floats.Mul(h.means, by)
	h.gram.scaleColumns(by)
	if h.w != nil {
		giveBackMatrices(h.w, h.z)
		h.process.release()
		h.process, h.w, h.z = nil, nil, nil
	}
}
