package linalg

import (
	"math/bits"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/frontier"
)

// aligned returns n zeros that start on a cache line.
func aligned(n int) []float64 {
	buffer := make([]float64, n+7)
	skip := -uintptr(unsafe.Pointer(&buffer[0])) % 64 / 8
	return buffer[skip:][:n:n]
}

// uncleared returns n numbers of any value. Clearing a large matrix is wasted on a
// caller that fills it, and would take all its page faults on one thread.
func uncleared(n int) []float64 {
	if n < 1<<16 {
		return make([]float64, n)
	}
	var memory strings.Builder // the one way to ask Go for memory as it is
	memory.Grow(8 * n)
	memory.WriteByte(0)
	numbers := unsafe.Slice((*float64)(unsafe.Pointer(unsafe.StringData(memory.String()))), n)
	if n >= hugeCells {
		adviseHugePages(numbers)
	}
	return numbers
}

// hugeCells fill several huge pages.
const hugeCells = 1 << 20

// faultAhead is for new numbers that are about to be filled.
func faultAhead(numbers []float64) []float64 {
	if len(numbers) > 0 && len(numbers) < hugeCells { // more have huge pages, and threads to share the faults
		frontier.Pass(uintptr(unsafe.Pointer(&numbers[0])), uintptr(8*len(numbers)))
	}
	return numbers
}

// zeros is make, on huge pages if there are many.
func zeros(n int) []float64 {
	if n < hugeCells {
		return make([]float64, n)
	}
	numbers := uncleared(n)
	pieces := n / hugeCells
	parallel(pieces, float64(32*n), func(i int) { clear(numbers[i*n/pieces : (i+1)*n/pieces]) })
	return numbers
}

// newSum is New for a matrix that will be added to. It is written first, as in borrow.
func newSum(rows, cols int) *mat.Dense {
	m := New(rows, cols)
	if rows*cols < hugeCells {
		clear(m.RawMatrix().Data)
	}
	return m
}

// vastCells are too many to hold in vain, since a rank has only some tens of megabytes to spare.
const vastCells = 2 << 20

// makeWay lets a vast matrix take the place of earlier steps' working memory. Filling it takes far longer.
func makeWay(cells int) {
	if cells > vastCells {
		runtime.GC() // the first of the two that empty the pools
		debug.FreeOSMemory()
	}
}

// spare holds used working memory by size class. Touching fresh pages costs as
// much as the arithmetic on a small block.
var spare [23]sync.Pool

// borrow is aligned for working memory, which giveBack may take when it is done with.
func borrow(n int) []float64 {
	buffer := borrowAsIs(n)
	clear(buffer) // new memory too: a page that is read before it is written costs two faults
	return buffer
}

// borrowAsIs is borrow for memory that need not be zero.
func borrowAsIs(n int) []float64 {
	class := bits.Len(uint(max(n, 1) - 1))
	if class >= len(spare) {
		makeWay(n)
		return aligned(n)
	}
	if start, ok := spare[class].Get().(*float64); ok {
		return unsafe.Slice(start, 1<<class)[:n]
	}
	makeWay(n)
	return faultAhead(aligned(1 << class)[:n])
}

func giveBack(buffers ...[]float64) {
	for _, buffer := range buffers {
		if class := bits.Len(uint(cap(buffer) - 1)); class < len(spare) && cap(buffer) == 1<<class {
			spare[class].Put(unsafe.SliceData(buffer))
		}
	}
}

func giveBackMatrices(matrices ...*mat.Dense) {
	for _, m := range matrices {
		giveBack(m.RawMatrix().Data)
	}
}
