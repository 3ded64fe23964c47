package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels here multiply a band of rows by a block of interleaved vectors. They prefetch
// half as much at ahead as they read, and the tile does too, which keeps memory evenly busy.

func (g generator) dots(name string) {
	g.begin(name, "func(n int, y *float64, yStride int, shift, x, w *float64, ahead uintptr)")
	if g.lanes() == block {
		g.dotsByVectors()
	} else {
		g.dotsByElements()
	}
	g.end()
}

// dotsByVectors takes three rows a vector at a time, and draws the next three into the first-level cache.
func (g generator) dotsByVectors() {
	y, yStride, shift := argument("y"), stride("yStride"), argument("shift")
	x, next, ahead := argument("x"), rowsOn(y, yStride), argument("ahead")
	pointers := []reg.Register{y, next}
	if g.shifts {
		pointers = append(pointers, shift)
	}
	g.zero(3 * block)
	g.along(argument("n"), pointers, func(row access) {
		for r := range 3 {
			row.load(0, rowAt(y, yStride, r), g.scratch(r), g.scratch(3))
			if g.shifts {
				VSUBPD(at(shift, 0), g.scratch(r), g.scratch(r))
			}
		}
		for i := range block {
			VMOVUPD(at(x, g.bytes(i)), g.scratch(3))
			for r := range 3 {
				VFMADD231PD(g.scratch(3), g.scratch(r), g.vec(r*block+i))
			}
		}
		ADDQ(U32(g.bytes(block)), x)
		prefetch(ahead, g.bytes(3)/2)
		for r := range 3 {
			PREFETCHT0(rowAt(next, yStride, r))
		}
	})
	w := argument("w")
	for r := range 3 {
		g.foldEight(r*block, g.scratch(3))
		g.addRow(r*block, 1, at(w, 64*r))
	}
}

// foldEight leaves in the first of eight AVX-512 registers the sum of each.
func (g generator) foldEight(first int, spare reg.VecPhysical) {
	for i := first; i < first+8; i += 2 {
		a, b := g.vec(i), g.vec(i+1)
		VUNPCKHPD(b, a, spare)
		VUNPCKLPD(b, a, a)
		VADDPD(spare, a, a)
	}
	for _, pair := range [][2]int{{0, 2}, {4, 6}, {0, 4}} {
		a, b := g.vec(first+pair[0]), g.vec(first+pair[1])
		VSHUFF64X2(Imm(0xdd), b, a, spare)
		VSHUFF64X2(Imm(0x88), b, a, a)
		VADDPD(spare, a, a)
	}
}

// dotsByElements takes six rows an element at a time, so that twelve short registers serve a whole block and each row is read once.
func (g generator) dotsByElements() {
	const rows = 6
	y, yStride, shift := argument("y"), stride("yStride"), argument("shift")
	x, lower, ahead, n := argument("x"), rowsOn(y, yStride), argument("ahead"), argument("n")
	row := func(r int) Mem { return rowAt([]reg.Register{y, lower}[r/3], yStride, r%3) }
	column := func(j int) {
		entry, shifted := g.scratch(2), g.scratch(3)
		for v := range 2 {
			VMOVUPD(at(x, g.bytes(2*j+v)), g.scratch(v))
		}
		if g.shifts {
			VBROADCASTSD(at(shift, 8*j), shifted)
		}
		for r := range rows {
			VBROADCASTSD(row(r).Offset(8*j), entry)
			if g.shifts {
				VSUBPD(shifted, entry, entry)
			}
			for v := range 2 {
				VFMADD231PD(entry, g.scratch(v), g.vec(2*r+v))
			}
		}
	}
	advance := func(columns int) {
		for _, p := range []reg.Register{y, lower, shift} {
			ADDQ(U32(8*columns), p)
		}
		ADDQ(U32(8*block*columns), x)
	}
	g.zero(2 * rows)
	g.inSteps(n, block, func() {
		for j := range block {
			if column(j); j < rows {
				PREFETCHT0(row(j).Offset(128))
			}
			if j%3 == 1 {
				prefetch(ahead, 64)
			}
		}
		advance(block)
	}, func() {
		repeat("single", n, func() {
			column(0)
			advance(1)
		})
	})
	g.addRow(0, 2*rows, at(argument("w"), 0))
}

// rowsOn returns the address three strides after first.
func rowsOn(first, stride reg.Register) reg.Register {
	r := GP64()
	LEAQ(rowAt(first, stride, 2), r)
	ADDQ(stride, r)
	return r
}
