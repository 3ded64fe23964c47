// Package kernel holds the inner loops of linalg, once per instruction set, and
// the loops that cut a matrix into the tiles they work on.
package kernel

//go:generate go run -C gen . -out ../kernel_amd64.s -stubs ../kernel_amd64.go -pkg kernel

import (
	"cmp"
	"fmt"
	"os"
	"strings"
	"sync"

	"gonum.org/v1/gonum/blas/blas64"
)

const (
	// Block is the number of vectors that Project and Accumulate treat at once.
	Block = 8
	// Strip is a whole number of tiles wide in every set. Buffers are padded to a multiple of it.
	Strip = 24

	variable = "FACTORTREE_KERNEL"
)

// A set is the kernels of one instruction set. Its tile is lanes x 3·lanes.
// The portable set documents what each computes.
type set struct {
	name  string
	lanes int
	band  int // the rows that dots takes
	run   int // and how many elements of each vector it finds side by side

	shifted    passKernels
	plain      passKernels // for a shift of zero
	crossTile  crossTiles
	narrow     func(bands, n int, y *float64, yStride int, shift, x *float64, xStride, width int, c *float64, cStride int)
	pairDots   [pairVectors]pairDots
	moments    func(rows int, y *float64, yStride int, shift *float64, width int, sums, squares *float64, ahead uintptr)
	pack       func(rows int, y *float64, yStride int, shift *float64, width int, packed *float64, ahead uintptr)
	copyNarrow func(rows int, y *float64, yStride, width int, c *float64, cStride int, next *float64)
	dot        func(n int, x, y *float64) float64
	axpy       func(n int, alpha float64, x, y *float64)
	takeOut    func(rows, n int, u, x *float64, xStride int)
	multiply   func(n int, x, y *float64)
	reflect    func(first, end, n int, a *float64, aStride int, v, w, u, p, sums *float64)
	thin       thinKernels
}

// passKernels are those of Accumulate and Project, in which a large fit spends most of its time.
type passKernels struct {
	tile func(rows int, w, y *float64, yStride int, shift *float64, width int, c *float64, cStride int, ahead uintptr)
	dots func(n int, y *float64, yStride int, shift, x, w *float64, ahead uintptr)
}

// crossTiles are one, two and three vectors wide, at full and at half height.
type crossTiles struct {
	full, half [3]crossTile
	rest       []crossRest // by height, from zero
}

type crossTile = func(rows int, a, b *float64, stride int, c *float64, cStride int)

type crossRest = func(rows int, a, b *float64, stride int, c *float64, cStride int, sums *float64, ahead uintptr)

// pairDots are listed by the number of vectors, from one.
type pairDots = func(pairs, n int, y *float64, yStride int, shift, x *float64, xStride int, c *float64, cStride int)

const pairVectors = 6

var (
	supported            = append(accelerated(), portable) // fastest first
	active, errRequested = find(os.Getenv(variable))
)

func find(name string) (set, error) {
	for _, s := range supported {
		if name == "" || name == s.name {
			return s, nil
		}
	}
	return supported[0], fmt.Errorf("%s=%s: this CPU runs %s; unset it or choose one of those",
		variable, name, strings.Join(Supported(), ", "))
}

// Name returns the set in use, and an error if the environment asked for one that cannot run.
func Name() (string, error) { return active.name, errRequested }

// Supported lists the sets that this CPU runs.
func Supported() []string {
	names := make([]string, len(supported))
	for i, s := range supported {
		names[i] = s.name
	}
	return names
}

// Use switches sets. No kernel may be running.
func Use(name string) { active, errRequested = find(name) }

// Pad rounds n up to whole strips.
func Pad(n int) int { return (n + Strip - 1) / Strip * Strip }

// Dot returns x'y.
func Dot(x, y []float64) float64 {
	if len(x) == 0 {
		return 0
	}
	_ = y[len(x)-1]
	return active.dot(len(x), &x[0], &y[0])
}

// Axpy adds alpha·x to y.
func Axpy(alpha float64, x, y []float64) {
	if len(x) > 0 {
		_ = y[len(x)-1]
		active.axpy(len(x), alpha, &x[0], &y[0])
	}
}

// TakeOut subtracts (u'x)·u from each of so many rows x, which are as long as u. u must not be empty.
func TakeOut(u, x []float64, rows, stride int) {
	_ = x[(rows-1)*stride+len(u)-1]
	active.takeOut(rows, len(u), &u[0], &x[0], stride)
}

// CopyRows copies a rows x width matrix. It may prefetch a like one at next, which may be nil.
func CopyRows(to []float64, toStride int, from []float64, fromStride, rows, width int, next *float64) {
	_, _ = to[(rows-1)*toStride+width-1], from[(rows-1)*fromStride+width-1]
	if width <= Block {
		active.copyNarrow(rows, &from[0], fromStride, width, &to[0], toStride, cmp.Or(next, &from[0]))
		return
	}
	for i := range rows {
		copy(to[i*toStride:], from[i*fromStride:][:width])
	}
}

const together = 16 // short, adjacent rows that are scaled as a long one

var repeats = sync.Pool{New: func() any { return new([together * together]float64) }}

// ScaleColumns multiplies column j of m by by[j].
func ScaleColumns(m blas64.General, by []float64) {
	rows := 1
	if by = by[:m.Cols]; m.Stride == m.Cols && m.Cols <= together && m.Rows > together*together {
		repeated := repeats.Get().(*[together * together]float64)
		defer repeats.Put(repeated)
		for i := range together {
			copy(repeated[i*m.Cols:], by)
		}
		by, rows = repeated[:], together
	}
	for i := 0; i < m.Rows && m.Cols > 0; i += rows {
		row := m.Data[i*m.Stride:][:min(rows, m.Rows-i)*m.Cols]
		active.multiply(len(row), &by[0], &row[0])
	}
}
