// Package kernel holds the inner loops of linalg, once per instruction set, and
// the loops that cut a matrix into the tiles they work on.
package kernel

//go:generate go run -C gen . -out ../kernel_amd64.s -stubs ../kernel_amd64.go -pkg kernel

import (
	"fmt"
	"os"
	"strings"
)

const (
	// Block is the number of vectors that Project and Accumulate treat at once.
	Block = 8
	// Strip is the width of a packed strip. Buffers are padded to a multiple of it.
	Strip = 24

	variable = "FACTORTREE_KERNEL"
)

// A set is the kernels of one instruction set. Its tile is lanes x 3·lanes.
// The portable set documents what each computes.
type set struct {
	name  string
	lanes int

	tile       func(rows int, w, y *float64, yStride int, shift *float64, width int, c *float64, cStride int, ahead uintptr)
	packedTile func(rows int, a, b, c *float64, cStride int)
	dots       func(n int, y *float64, yStride int, shift, x, w *float64, ahead uintptr)
	moments    func(rows int, y *float64, yStride int, shift *float64, width int, sums, squares *float64, ahead uintptr)
	pack       func(rows int, y *float64, yStride int, shift *float64, width int, packed *float64, ahead uintptr)
	dot        func(n int, x, y *float64) float64
	axpy       func(n int, alpha float64, x, y *float64)
	reflect    func(n int, a, v, w, u, p *float64) float64
}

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

// Reflect is one row's share of a Householder step on a symmetric matrix. It
// subtracts v[0]·w + w[0]·v from a, adds u[0]·a to p, and returns a'u.
func Reflect(a, v, w, u, p []float64) float64 {
	last := len(a) - 1
	_, _, _, _ = v[last], w[last], u[last], p[last]
	return active.reflect(len(a), &a[0], &v[0], &w[0], &u[0], &p[0])
}
