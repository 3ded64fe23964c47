package kernel

import (
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"
)

// The products here suit a matrix that comes in pieces of a few columns. They add one term at a
// time, in order, so the way in which it is cut up cannot change a bit of the result.

const thinColumns = 6

type thinKernel = func(rows int, y *float64, yStride int, x, w *float64, ahead uintptr, pace int)

// thinKernels are listed by y's columns, from one.
type thinKernels struct {
	project, accumulate [thinColumns]thinKernel
}

// An Ahead is what a product prefetches: some halves of a matrix like its own.
type Ahead struct {
	Next         *float64 // the matrix, or nil for none
	Skip, Halves int
}

// ProjectThin adds y·x to w. x is y.Cols x Block and w is y.Rows x Block.
func ProjectThin(y blas64.General, x, w []float64, ahead Ahead) {
	inThinPieces(&active.thin.project, y, x, w, ahead)
}

// AccumulateThin adds y'w to x, with the same shapes.
func AccumulateThin(y blas64.General, x, w []float64, ahead Ahead) {
	inThinPieces(&active.thin.accumulate, y, x, w, ahead)
}

func inThinPieces(kernels *[thinColumns]thinKernel, y blas64.General, x, w []float64, ahead Ahead) {
	_, _, _ = y.Data[(y.Rows-1)*y.Stride+y.Cols-1], x[y.Cols*Block-1], w[y.Rows*Block-1]
	for j := 0; j < y.Cols; j += thinColumns {
		start, pace := uintptr(unsafe.Pointer(&y.Data[min(j+4*Block, y.Cols-1)])), 8*y.Stride
		if ahead.Next != nil {
			start, pace = uintptr(unsafe.Pointer(ahead.Next))+uintptr(4*ahead.Skip*y.Rows*y.Stride), 4*ahead.Halves*y.Stride
		}
		kernels[min(thinColumns, y.Cols-j)-1](y.Rows, &y.Data[j], y.Stride, &x[j*Block], &w[0], start, pace)
	}
}
