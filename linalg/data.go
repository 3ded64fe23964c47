package linalg

import (
	"iter"
	"sync"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

// Data stands for the T x p matrix (Y - Shift)·diag(Scale) without forming it,
// so Y may be a read-only mapped file. The shift is taken off before any
// product, so large means cost no accuracy.
type Data struct {
	Y     *mat.Dense
	Shift []float64 // per column; nil for none
	Scale []float64 // per column; nil for none

	// SumSquares is the sum of the matrix's squared entries. If it is zero, a pass finds it.
	SumSquares float64

	headStart *headStart                               // from Center
	remainder *remainder                               // from less
	fill      func(to blas64.General, row, column int) // from Formed
	parts     *parts                                   // from SideBySide or InParts, beside fill

	transposeOf *Data     // from transposed, beside fill
	eviction    *eviction // from Evictable
	mostHeld    int       // from Deferring
}

// Dims returns T and p.
func (d Data) Dims() (rows, cols int) { return d.Y.Dims() }

// Dense forms the matrix.
func (d Data) Dense() *mat.Dense {
	rows, cols := d.Dims()
	data := uncleared(rows * cols)
	band := max(32, 4096/max(cols, 1)) // rows of the result that stay in cache while every part visits them
	bands := (rows + band - 1) / band
	shares := min(Threads(), bands) // one each, so that two threads do not wait for the same new page
	parallel(shares, float64(32*rows*cols), func(share int) {
		for b := share * bands / shares; b < (share+1)*bands/shares; b++ {
			d.copyPart(blas64.General{Rows: min(band, rows-b*band), Cols: cols, Stride: cols, Data: data[b*band*cols:]}, b*band, 0)
		}
	})
	return view(data, rows, cols, cols)
}

// Slice stands for a part of the matrix, as Formed does. It has no Shift or Scale of its own.
func (d Data) Slice(fromRow, toRow, fromCol, toCol int) Data {
	if rows, cols := d.Dims(); fromRow < 0 || toRow < fromRow || toRow > rows || fromCol < 0 || toCol < fromCol || toCol > cols {
		panic(mat.ErrIndexOutOfRange)
	}
	return Formed(toRow-fromRow, toCol-fromCol, func(to blas64.General, row, column int) { d.copyPart(to, fromRow+row, fromCol+column) })
}

// Scaled stands for the matrix with its columns times by.
func (d Data) Scaled(by []float64) Data {
	rows, cols := d.Dims()
	d = d.Slice(0, rows, 0, cols)
	d.Scale = by
	return d
}

// Bands forms the matrix in bands of about so many cells, and yields each with its first row.
func (d Data) Bands(cells int) iter.Seq2[int, *mat.Dense] {
	rows, cols := d.Dims()
	return func(yield func(int, *mat.Dense) bool) {
		for from, height := 0, 1+cells/max(cols, 1); from < rows; from += height {
			if !yield(from, d.Slice(from, min(from+height, rows), 0, cols).Dense()) {
				return
			}
		}
	}
}

// copyPart fills to with the part of the matrix that begins at the given row and column.
func (d Data) copyPart(to blas64.General, row, column int) {
	if to.Rows == 0 || to.Cols == 0 {
		return
	}
	d.copyUnprepared(to, row, column)
	for i := 0; d.Shift != nil && i < to.Rows; i++ {
		kernel.Axpy(-1, d.Shift[column:][:to.Cols], to.Data[i*to.Stride:])
	}
	if d.Scale != nil {
		kernel.ScaleColumns(to, d.Scale[column:])
	}
}

// copyUnprepared is copyPart before the shift and the scale.
func (d Data) copyUnprepared(to blas64.General, row, column int) {
	switch y := d.Y.RawMatrix(); {
	case d.remainder != nil:
		d.remainder.copyPart(to, row, column)
	case d.fill != nil:
		d.fill(to, row, column)
	case d.evicted():
		d.eviction.fill(to, row, column)
	default:
		kernel.CopyRows(to.Data, to.Stride, y.Data[row*y.Stride+column:], y.Stride, to.Rows, to.Cols, nil)
	}
}

// A sweep walks over Y - Shift in panels that fit the second-level cache. The
// rows are cut into stripes by the shape alone; threads take whole stripes and
// partial sums are added in stripe order, so the thread count cannot matter.
type sweep struct {
	data               Data
	whole              kernel.Panel
	panelRows, stripes int
}

var noShift = aligned(1 << 13)

func (d Data) sweep() sweep {
	const stripeBytes, maxStripes = 3 << 20, 32
	y := d.Y.RawMatrix()
	s := sweep{data: d, whole: kernel.Panel{Data: y.Data, Rows: y.Rows, Cols: y.Cols, Stride: y.Stride, Shift: noShift, Plain: d.Shift == nil}}
	if padded := kernel.Pad(y.Cols); d.Shift != nil || padded > len(noShift) {
		s.whole.Shift = aligned(padded)
		copy(s.whole.Shift, d.Shift)
	}
	if y.Rows > 0 && y.Cols > 0 {
		s.panelRows = kernel.PanelRows(y.Cols)
		s.stripes = max(1, min(8*y.Rows*y.Cols/stripeBytes, y.Rows/256, maxStripes))
	}
	return s
}

// withPanel lends some rows to use.
func (s sweep) withPanel(from, to int, use func(firstRow int, y kernel.Panel)) {
	p := s.whole
	p.Data, p.Rows = p.Data[from*p.Stride:], to-from
	if s.data.remainder != nil || s.data.fill != nil || s.data.evicted() {
		p.Stride = kernel.Pad(p.Cols)
		p.Data = borrowAsIs(p.Rows * p.Stride)
		defer giveBack(p.Data)
		s.data.copyUnprepared(blas64.General{Rows: p.Rows, Cols: p.Cols, Stride: p.Stride, Data: p.Data}, from, 0)
	}
	use(from, p)
}

// eachStripe shares the stripes among the threads.
func (s sweep) eachStripe(work func(stripe int)) {
	parallel(s.stripes, 16*float64(s.whole.Rows*s.whole.Cols), work)
}

func (s sweep) rowsOf(stripe int) (from, to int) {
	panels := (s.whole.Rows + s.panelRows - 1) / s.panelRows
	return stripe * panels / s.stripes * s.panelRows, min((stripe+1)*panels/s.stripes*s.panelRows, s.whole.Rows)
}

// eachPanel visits a stripe's panels in order.
func (s sweep) eachPanel(stripe int, visit func(firstRow int, y kernel.Panel)) {
	for from, end := s.rowsOf(stripe); from < end; from += s.panelRows {
		s.withPanel(from, min(from+s.panelRows, end), visit)
	}
}

// each visits every panel.
func (s sweep) each(visit func(firstRow int, y kernel.Panel)) {
	s.eachStripe(func(stripe int) { s.eachPanel(stripe, visit) })
}

// sum is sumStripes a panel at a time.
func (s sweep) sum(length int, visit func(totals []float64, firstRow int, y kernel.Panel)) []float64 {
	return s.sumStripes(length, func(totals []float64, stripe int) {
		s.eachPanel(stripe, func(firstRow int, y kernel.Panel) { visit(totals, firstRow, y) })
	})
}

// sumStripes calls visit with zeroed totals for every stripe, and adds those up in borrowed memory.
func (s sweep) sumStripes(length int, visit func(totals []float64, stripe int)) []float64 {
	if s.stripes == 0 {
		return borrow(length)
	}
	var mu sync.Mutex
	partial, next := make([][]float64, s.stripes), 1
	s.eachStripe(func(stripe int) {
		totals := borrow(length)
		visit(totals, stripe)
		mu.Lock()
		defer mu.Unlock()
		// As soon as their turn comes, so that the next stripe reuses memory that is in cache.
		for partial[stripe] = totals; partial[0] != nil && next < s.stripes && partial[next] != nil; next++ {
			kernel.Axpy(1, partial[next], partial[0])
			giveBack(partial[next])
		}
	})
	return partial[0]
}

func (d Data) sumSquares() float64 {
	if d.SumSquares != 0 {
		return d.SumSquares
	}
	_, cols := d.Dims()
	padded := kernel.Pad(cols)
	squares := d.sweep().sum(2*padded, func(totals []float64, _ int, y kernel.Panel) {
		kernel.AddMoments(totals, y)
	})[padded : padded+cols]
	if d.Scale != nil {
		floats.Mul(squares, d.Scale)
		floats.Mul(squares, d.Scale)
	}
	return floats.Sum(squares)
}
