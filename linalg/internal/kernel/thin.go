package kernel

import (
	"cmp"

	"gonum.org/v1/gonum/blas/blas64"
)

// The products here suit a matrix that comes in pieces of a few columns. They add one term at a
// time, in order, so the way in which it is cut up cannot change a bit of the result.

const thinColumns = 6

type thinKernel = func(rows int, y *float64, yStride int, x, w, next *float64)

// thinKernels are listed by y's columns, from one.
type thinKernels struct {
	project, accumulate [thinColumns]thinKernel
}

// ProjectThin adds y·x to w. x is y.Cols x Block and w is y.Rows x Block.
// It may prefetch a matrix like y at next, which may be nil.
func ProjectThin(y blas64.General, x, w []float64, next *float64) {
	inThinPieces(&active.thin.project, y, x, w, next)
}

// AccumulateThin adds y'w to x, with the same shapes.
func AccumulateThin(y blas64.General, x, w []float64, next *float64) {
	inThinPieces(&active.thin.accumulate, y, x, w, next)
}

func inThinPieces(kernels *[thinColumns]thinKernel, y blas64.General, x, w []float64, next *float64) {
	_, _, _ = y.Data[(y.Rows-1)*y.Stride+y.Cols-1], x[y.Cols*Block-1], w[y.Rows*Block-1]
	for j := 0; j < y.Cols; j += thinColumns {
		kernels[min(thinColumns, y.Cols-j)-1](y.Rows, &y.Data[j], y.Stride, &x[j*Block], &w[0], cmp.Or(next, &y.Data[min(j+4*Block, y.Cols-1)]))
	}
}
