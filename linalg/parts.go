package linalg

import (
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// parts are matrices that stand side by side.
type parts struct {
	matrices []blas64.General // none is empty
	ends     []int            // of their columns

	lend func(part int, use func(*mat.Dense)) // from InParts, in place of the matrices
}

// Formed stands for a matrix that is formed piece by piece in every pass: fill, which several threads may
// call at once, sets to to what begins at a row and column. The result's Y gives only the shape,
// so it is for Leading and Data's methods, and not for functions that take a matrix.
func Formed(rows, cols int, fill func(to blas64.General, row, column int)) Data {
	return Data{Y: view(nil, rows, cols, 0), fill: fill}
}

// SideBySide stands for Join's result, as Formed does.
func SideBySide(rows int, matrices ...*mat.Dense) Data {
	p, cols := &parts{}, 0
	for _, m := range matrices {
		if raw := m.RawMatrix(); raw.Cols > 0 {
			cols += raw.Cols
			p.matrices, p.ends = append(p.matrices, raw), append(p.ends, cols)
		}
	}
	d := Formed(rows, cols, p.copyPart)
	d.parts = p
	return d
}

// InParts tells a Formed matrix of another way to its entries, which is cheaper for whole columns: they
// are those of parts with the given widths, side by side. Several threads may call lend at once.
func (d Data) InParts(widths []int, lend func(part int, use func(*mat.Dense))) Data {
	d.parts = &parts{ends: make([]int, len(widths)), lend: lend}
	for i, cols := 0, 0; i < len(widths); i++ {
		cols += widths[i]
		d.parts.ends[i] = cols
	}
	return d
}

// each lends use some whole columns, a part at a time.
func (p *parts) each(from, to int, use func(firstColumn int, part blas64.General, next *float64)) {
	for from < to {
		i, _ := slices.BinarySearch(p.ends, from+1)
		end := min(p.ends[i], to)
		cut := func(m blas64.General) {
			m.Data, m.Cols = m.Data[from-(p.ends[i]-m.Cols):], end-from
			use(from, m, p.after(i, 0))
		}
		if p.lend == nil {
			cut(p.matrices[i])
		} else {
			p.lend(i, func(m *mat.Dense) { cut(m.RawMatrix()) })
		}
		from = end
	}
}

// after returns a row of the part that follows, for a kernel to prefetch, or nil if there is none in memory.
func (p *parts) after(part, row int) *float64 {
	if part+1 >= len(p.matrices) {
		return nil
	}
	next := &p.matrices[part+1]
	return &next.Data[row*next.Stride]
}

// Join puts matrices with the same number of rows side by side.
func Join(rows int, matrices ...*mat.Dense) *mat.Dense { return SideBySide(rows, matrices...).Dense() }

// copyPart fills to with what begins at the given row and column.
func (p *parts) copyPart(to blas64.General, row, column int) {
	i, _ := slices.BinarySearch(p.ends, column+1)
	for at := 0; at < to.Cols; i++ {
		from := &p.matrices[i]
		skip := column + at - (p.ends[i] - from.Cols)
		width := min(from.Cols-skip, to.Cols-at)
		next := &p.matrices[min(i+4, len(p.matrices)-1)] // the hardware cannot foresee so many short runs
		kernel.CopyRows(to.Data[at:], to.Stride, from.Data[row*from.Stride+skip:], from.Stride, to.Rows, width, &next.Data[row*next.Stride])
		at += width
	}
}

// fusedInPieces is fused for a Formed matrix. Parts are read where they lie, and give the same bits as if they were joined.
func (d Data) fusedInPieces(x *mat.Dense) (w, z *mat.Dense) {
	const band = 256 // rows, which give a part's columns a long run in memory
	_, cols := d.Dims()
	w = d.stepScores()
	s, columns := d.sweep(), transposeInto(d.scaled(x), borrow).RawMatrix().Data
	add := func(totals []float64, of *parts, row, rows, scoreRow int) {
		scores := borrow(rows * block)
		defer giveBack(scores)
		of.addFused(row, rows, columns, scores, totals)
		keepScores(w, scoreRow, scores)
	}
	totals := s.sumStripes(cols*block, func(totals []float64, stripe int) {
		if d.parts == nil || d.parts.lend != nil {
			s.eachPanel(stripe, func(firstRow int, y kernel.Panel) {
				add(totals, &parts{matrices: []blas64.General{{Cols: cols, Stride: y.Stride, Data: y.Data}}, ends: []int{cols}}, 0, y.Rows, firstRow)
			})
			return
		}
		for from, end := s.rowsOf(stripe); from < end; from += band {
			add(totals, d.parts, from, min(band, end-from), from)
		}
	})
	defer giveBack(totals, columns)
	return w, scaleColumns(transposeInto(view(totals, cols, block, block), borrow), d.Scale)
}

// stepScores returns the w of fused for a Formed matrix, which is empty unless the solver keeps scores.
func (d Data) stepScores() *mat.Dense {
	if rows, _ := d.Dims(); keepsScores(d) {
		return view(borrow(rows*block), rows, block, block)
	}
	return New(0, block)
}

// keepScores copies some rows of scores to the result of stepScores.
func keepScores(w *mat.Dense, firstRow int, scores []float64) {
	if kept := w.RawMatrix().Data; len(kept) > 0 {
		copy(kept[firstRow*block:], scores)
	}
}

// addFused adds Yx to w and then Y'w to z, where Y is so many rows from the given one. x and z are p x block.
func (p *parts) addFused(row, rows int, x, w, z []float64) {
	each := func(product func(y blas64.General, x, w []float64, ahead kernel.Ahead), x []float64) {
		for i, m := range p.matrices {
			m.Rows, m.Data = rows, m.Data[row*m.Stride:]
			product(m, x[(p.ends[i]-m.Cols)*block:], w, kernel.Ahead{Next: p.after(i, row), Halves: 2})
		}
	}
	each(kernel.ProjectThin, x)
	each(kernel.AccumulateThin, z)
}
