package linalg

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

const block = kernel.Block

// scaled moves the columns' scale onto row vectors, k x p, so that kernels can ignore it. x is not changed.
func (d Data) scaled(x *mat.Dense) *mat.Dense {
	if d.Scale == nil {
		return x
	}
	return Data{Y: x, Scale: d.Scale}.Dense()
}

// interleave prepares at most a block of row vectors for kernel.Project.
func (d Data) interleave(x *mat.Dense) []float64 {
	raw := d.scaled(x).RawMatrix()
	packed := borrow(block * kernel.Pad(raw.Cols))
	kernel.Interleave(packed, raw.Data, raw.Rows, raw.Cols, raw.Stride)
	return packed
}

// Mul returns the matrix times v, which is p x k.
func (d Data) Mul(v *mat.Dense) *mat.Dense {
	product := newSum(d.Y.RawMatrix().Rows, v.RawMatrix().Cols)
	d.AddMul(product, v)
	return product
}

// narrow reports whether kernel.AddNarrow is the quicker product of rows this long with k vectors.
func narrow(cols, k int) bool { return cols <= 8*min(k, 8) }

// AddMul adds the matrix times v, which is p x k, to sum, which is T x k.
func (d Data) AddMul(sum, v *mat.Dense) {
	y, x, c := d.Y.RawMatrix(), v.RawMatrix(), sum.RawMatrix()
	switch {
	case x.Rows != y.Cols || c.Rows != y.Rows || c.Cols != x.Cols:
		panic(mat.ErrShape)
	case d.transposeOf != nil && x.Cols <= block:
		d.addMulTransposed(sum, v)
	case d.transposeOf == nil && !narrow(y.Cols, x.Cols) && x.Rows*x.Cols > vastCells/2:
		d.addMulInTurns(sum, v)
	case !narrow(y.Cols, x.Cols):
		d.addDots(sum, Transpose(v))
	case x.Cols > 0:
		if d.Scale != nil {
			rows := scaleColumns(transposeInto(v, borrow), d.Scale)
			scaled := transposeInto(rows, borrow)
			defer giveBackMatrices(rows, scaled)
			x = scaled.RawMatrix()
		}
		d.sweep().each(func(firstRow int, y kernel.Panel) {
			kernel.AddNarrow(c.Data[firstRow*c.Stride:], c.Stride, y, x.Data, x.Stride, x.Cols)
		})
	}
}

// mulRows returns the matrix times x', where x is k x p.
func (d Data) mulRows(x *mat.Dense) *mat.Dense {
	product := newSum(d.Y.RawMatrix().Rows, x.RawMatrix().Rows)
	d.addMulRows(product, x)
	return product
}

// addMulRows adds the matrix times x' to sum.
func (d Data) addMulRows(sum, x *mat.Dense) {
	switch k, cols := x.Dims(); {
	case d.remainder.spares():
		d.remainder.addMulRows(sum, x)
	case narrow(cols, k) || d.transposeOf != nil:
		v := transposeInto(x, borrow)
		defer giveBackMatrices(v)
		d.AddMul(sum, v)
	default:
		d.addDots(sum, x)
	}
}

func (d Data) addDots(sum, rows *mat.Dense) {
	_, cols := d.Dims()
	k, length := rows.Dims()
	if length != cols {
		panic(mat.ErrShape)
	}
	if k == 0 {
		return
	}
	x, c := d.scaled(rows).RawMatrix(), sum.RawMatrix()
	d.sweep().each(func(firstRow int, y kernel.Panel) {
		kernel.AddDots(c.Data[firstRow*c.Stride:], c.Stride, y, x.Data, x.Stride, k)
	})
}

// TransMul returns the transposed matrix times g, which is T x k.
func (d Data) TransMul(g *mat.Dense) *mat.Dense {
	rows := d.combineRows(g)
	defer giveBackMatrices(rows)
	return Transpose(rows)
}

// unitCombinations returns the rows of x times the matrix, each at length 1, in borrowed memory.
func (d Data) unitCombinations(x *mat.Dense) *mat.Dense {
	columns := transposeInto(x, borrow)
	defer giveBackMatrices(columns)
	product := d.combineRows(columns)
	for i := range product.RawMatrix().Rows {
		v := product.RawRowView(i)
		floats.Scale(1/floats.Norm(v, 2), v)
	}
	return product
}

// combineRows returns g' times the matrix, k x p, in borrowed memory.
func (d Data) combineRows(g *mat.Dense) *mat.Dense {
	rows, cols := d.Dims()
	length, k := g.Dims()
	if length != rows {
		panic(mat.ErrShape)
	}
	s, padded := d.sweep(), kernel.Pad(cols)
	size := (k + block - 1) / block * block * padded
	totals := s.sum(size+s.panelRows*block, func(totals []float64, firstRow int, y kernel.Panel) {
		w := totals[size:]
		for first := 0; first < k; first += block {
			for i := range y.Rows {
				copy(w[i*block:(i+1)*block], g.RawRowView(firstRow + i)[first:])
			}
			kernel.Accumulate(totals[first*padded:], w, y, nil)
		}
	})
	return scaleColumns(view(totals, k, cols, padded), d.Scale)
}

// fused reads the matrix D once and returns w = Dx', T x block, and z = w'D, block x p,
// in borrowed memory. On request it adds the columns' padded sums and sums of squares.
func (d Data) fused(x *mat.Dense, withMoments bool) (w, z *mat.Dense, moments []float64) {
	if d.transposeOf != nil {
		w, z = d.fusedTransposed(x)
		return w, z, nil
	}
	if rows, cols := d.Dims(); d.fill != nil && d.Shift != nil && !keepsScores(d) {
		d = d.Slice(0, rows, 0, cols) // which takes off the shift itself
	}
	if d.fill != nil && d.Shift == nil && !withMoments {
		w, z = d.fusedInPieces(x)
		return w, z, nil
	}
	if r := d.remainder; r.spares() && !withMoments {
		w, z = r.fused(x)
		return w, z, nil
	}
	return d.fusedInPanels(x, withMoments, func(int, int, []float64) {})
}

// fusedInPanels lets amend change some rows of w before they go into z.
func (d Data) fusedInPanels(x *mat.Dense, withMoments bool, amend func(firstRow, rows int, w []float64)) (w, z *mat.Dense, moments []float64) {
	rows, cols := d.Dims()
	packed, padded, scores := d.interleave(x), kernel.Pad(cols), borrow(rows*block)
	defer giveBack(packed)
	length := block * padded
	if withMoments {
		length += 2 * padded
	}
	totals := d.sweep().sum(length, func(totals []float64, firstRow int, y kernel.Panel) {
		kernel.Project(scores[firstRow*block:], y, packed)
		amend(firstRow, y.Rows, scores[firstRow*block:])
		kernel.Accumulate(totals, scores[firstRow*block:], y, totals[block*padded:])
	})
	return view(scores, rows, block, block), scaleColumns(view(totals, block, cols, padded), d.Scale), totals[block*padded:]
}

// Mul returns ab.
func Mul(a, b *mat.Dense) *mat.Dense { return Data{Y: a}.Mul(b) }
