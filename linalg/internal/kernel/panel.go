package kernel

import "unsafe"

// dotColumns keeps Block vectors of this length in the first-level cache.
const dotColumns = 264

// A Panel is a few consecutive rows of a matrix, read as Data - Shift.
// While working on one, the kernels prefetch the memory that follows it.
type Panel struct {
	Data               []float64
	Rows, Cols, Stride int
	Shift              []float64 // Cols values, then zeros up to Pad(Cols)
	Plain              bool      // Shift is all zeros
}

func (y Panel) kernels() *passKernels {
	if y.Plain {
		return &active.plain
	}
	return &active.shifted
}

// PanelRows returns the height at which a panel fits the second-level cache, within limits.
func PanelRows(cols int) int {
	const panelBytes = 192 << 10
	rows, least := panelBytes/(8*cols), 12
	if rows > 1 { // every panel reads all the vectors and adds to all their products, which takes so many rows to pay for
		least = 24
	}
	return min(max(rows, least), 192) / active.band * active.band
}

// check panics where the assembly would read out of bounds.
func (y Panel) check() { _, _ = y.Data[(y.Rows-1)*y.Stride+y.Cols-1], y.Shift[Pad(y.Cols)-1] }

// ahead checks the panel and returns the address of the next.
func (y Panel) ahead() uintptr {
	y.check()
	return uintptr(unsafe.Pointer(&y.Data[0])) + uintptr(8*y.Rows*y.Stride)
}

// Interleave lays out at most Block rows of length cols in dst, Block·Pad(cols)
// zeros, in the order that Project reads them.
func Interleave(dst, x []float64, rows, cols, stride int) {
	run := active.run
	for i := 0; i < rows && cols > 0; i++ {
		for j, v := range x[i*stride:][:cols] {
			within := j & (run - 1)
			dst[(j-within)*Block+i*run+within] = v
		}
	}
}

// Project adds y·x' to w, which is y.Rows x Block. x comes from Interleave, and may begin at any strip.
func Project(w []float64, y Panel, x []float64) {
	band, dots := active.band, y.kernels().dots
	ahead := y.ahead() + uintptr(4*y.Rows*y.Stride)
	_, _ = w[y.Rows*Block-1], x[Block*Pad(y.Cols)-1]
	var spare []float64
	if y.Rows%band != 0 {
		spare = make([]float64, band*Block)
	}
	for j := 0; j < y.Cols; j += dotColumns {
		n := min(dotColumns, y.Cols-j)
		r := 0
		for ; r+band <= y.Rows; r += band {
			dots(n, &y.Data[r*y.Stride+j], y.Stride, &y.Shift[j], &x[j*Block], &w[r*Block], ahead)
			ahead += uintptr(4 * band * n)
		}
		for ; r < y.Rows; r++ { // a last row, read as a whole band
			clear(spare)
			dots(n, &y.Data[r*y.Stride+j], 0, &y.Shift[j], &x[j*Block], &spare[0], ahead)
			Axpy(1, spare[:Block], w[r*Block:])
		}
	}
}

// Accumulate adds w'y to z. w is y.Rows x Block and z is Block x Pad(y.Cols).
// It prefetches the first half of the next panel and Project the second, so they share the wait for memory.
// Unless moments is empty, it also does the work of AddMoments while each strip is at hand.
func Accumulate(z, w []float64, y Panel, moments []float64) {
	accumulate(z, Pad(y.Cols), w, y, moments)
}

func accumulate(z []float64, zStride int, w []float64, y Panel, moments []float64) {
	lanes, padded, ahead, tile := active.lanes, Pad(y.Cols), y.ahead(), y.kernels().tile
	_, _ = w[y.Rows*Block-1], z[(Block-1)*zStride+padded-1]
	for j := 0; j < y.Cols; j += 3 * lanes {
		width := min(3*lanes, y.Cols-j)
		for i := 0; i < Block; i += lanes {
			tile(y.Rows, &w[i], &y.Data[j], y.Stride, &y.Shift[j], width, &z[i*zStride+j], zStride, ahead)
			ahead += uintptr(y.Rows * 3 * lanes * lanes / 2)
		}
		if len(moments) > 0 {
			cached := uintptr(unsafe.Pointer(&y.Shift[0])) // so that it prefetches nothing new
			active.moments(y.Rows, &y.Data[j], y.Stride, &y.Shift[j], width, &moments[j], &moments[padded : 2*padded][j], cached)
		}
	}
}

// AddMoments adds the sums of y's columns, and of their squares, to the two rows of moments, 2 x Pad(y.Cols).
func AddMoments(moments []float64, y Panel) {
	width, padded, ahead := 3*active.lanes, Pad(y.Cols), y.ahead()
	_ = moments[2*padded-1]
	for j := 0; j < y.Cols; j += width {
		active.moments(y.Rows, &y.Data[j], y.Stride, &y.Shift[j], min(width, y.Cols-j), &moments[j], &moments[padded+j], ahead)
		ahead += uintptr(8 * y.Rows * width)
	}
}

// AddDots adds y·x' to c, where x is k x y.Cols. Unlike Project, it does no work for vectors that are not there.
func AddDots(c []float64, cStride int, y Panel, x []float64, xStride, k int) {
	y.check()
	_, _ = c[(y.Rows-1)*cStride+k-1], x[(k-1)*xStride+y.Cols-1]
	runs, last := (k+pairVectors-1)/pairVectors, y.Rows-1
	for j := 0; j < y.Cols; j += dotColumns {
		n := min(dotColumns, y.Cols-j)
		for run := range runs {
			from, to := run*k/runs, (run+1)*k/runs
			dots, vectors := active.pairDots[to-from-1], &x[from*xStride+j]
			if y.Rows > 1 {
				dots(y.Rows/2, n, &y.Data[j], y.Stride, &y.Shift[j], vectors, xStride, &c[from], cStride)
			}
			if y.Rows%2 == 1 {
				dots(1, n, &y.Data[last*y.Stride+j], 0, &y.Shift[j], vectors, xStride, &c[last*cStride+from], 0)
			}
		}
	}
}

// AddNarrow adds y·x to c, where x is y.Cols x width. On short rows it beats
// AddDots, which ends every row by adding up the lanes of its vectors.
func AddNarrow(c []float64, cStride int, y Panel, x []float64, xStride, width int) {
	y.check()
	_, _ = c[(y.Rows-1)*cStride+width-1], x[(y.Cols-1)*xStride+width-1]
	for r := 0; r < y.Rows; {
		bands := (y.Rows - r) / active.lanes
		rows, step := bands*active.lanes, 1
		if bands == 0 {
			bands, rows, step = 1, 1, 0
		}
		for j := 0; j < width; j += Block {
			active.narrow(bands, y.Cols, &y.Data[r*y.Stride], step*y.Stride, &y.Shift[0], &x[j], xStride, min(Block, width-j), &c[r*cStride+j], step*cStride)
		}
		r += rows
	}
}
