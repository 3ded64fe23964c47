package main

import (
	"strconv"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels here take a matrix y of a few columns. Each column has a block of x, which stays in
// registers, and each row a block of w.

const thinColumns = 6 // as kernel.thinColumns

func (g generator) thinProject(cols int) {
	g.thin("thinProject", cols, func(entry, x, w reg.VecPhysical) { VFMADD231PD(entry, x, w) }, true)
	g.end()
}

func (g generator) thinAccumulate(cols int) {
	x := g.thin("thinAccumulate", cols, func(entry, x, w reg.VecPhysical) { VFMADD231PD(entry, w, x) }, false)
	for i := range cols * block / g.lanes() {
		VMOVUPD(g.vec(i), at(x, g.bytes(i)))
	}
	g.end()
}

// thin emits the loop over y's entries, and returns the address of x.
func (g generator) thin(name string, cols int, use func(entry, x, w reg.VecPhysical), storeW bool) reg.Register {
	g.begin(name+strconv.Itoa(cols), "func(rows int, y *float64, yStride int, x, w *float64, ahead uintptr, pace int)")
	y, yStride, x, w := argument("y"), stride("yStride"), argument("x"), argument("w")
	ahead, pace := argument("ahead"), argument("pace")
	vectors, entry := block/g.lanes(), g.scratch(2)
	for i := range cols * vectors {
		VMOVUPD(at(x, g.bytes(i)), g.vec(i))
	}
	repeat("row", argument("rows"), func() {
		PREFETCHT1(at(ahead, 0))
		for v := range vectors {
			VMOVUPD(at(w, g.bytes(v)), g.scratch(v))
		}
		for j := range cols {
			VBROADCASTSD(at(y, 8*j), entry)
			for v := range vectors {
				use(entry, g.vec(j*vectors+v), g.scratch(v))
			}
		}
		for v := 0; storeW && v < vectors; v++ {
			VMOVUPD(g.scratch(v), at(w, g.bytes(v)))
		}
		ADDQ(yStride, y)
		ADDQ(pace, ahead)
		ADDQ(Imm(8*block), w)
	})
	return x
}
