package linalg

import (
	"math/bits"
	"sync"
	"unsafe"

	"gonum.org/v1/gonum/mat"
)

// aligned returns n zeros that start on a cache line.
func aligned(n int) []float64 {
	buffer := make([]float64, n+7)
	skip := -uintptr(unsafe.Pointer(&buffer[0])) % 64 / 8
	return buffer[skip:][:n:n]
}

// spare holds used working memory by size class. Touching fresh pages costs as
// much as the arithmetic on a small block.
var spare [23]sync.Pool

// borrow is aligned for working memory, which giveBack may take when it is done with.
func borrow(n int) []float64 {
	class := bits.Len(uint(max(n, 1) - 1))
	if class >= len(spare) {
		return aligned(n)
	}
	if used, ok := spare[class].Get().(*float64); ok {
		buffer := unsafe.Slice(used, 1<<class)[:n]
		clear(buffer)
		return buffer
	}
	return aligned(1 << class)[:n]
}

func giveBack(buffers ...[]float64) {
	for _, buffer := range buffers {
		if class := bits.Len(uint(cap(buffer) - 1)); class < len(spare) && cap(buffer) == 1<<class {
			spare[class].Put(unsafe.SliceData(buffer))
		}
	}
}

// borrowCopy returns a copy of m in borrowed memory.
func borrowCopy(m *mat.Dense) *mat.Dense {
	rows, cols := m.Dims()
	copied := view(borrow(rows*cols), rows, cols, cols)
	copied.Copy(m)
	return copied
}

func giveBackMatrices(matrices ...*mat.Dense) {
	for _, m := range matrices {
		giveBack(m.RawMatrix().Data)
	}
}
