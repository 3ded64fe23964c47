package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels here walk down a strip three vectors wide. A tile has as many rows
// as a vector has lanes, so 3·lanes registers accumulate and the rest are scratch.

const packedRow = 24 * 8 // bytes in a row of a packed strip

func (g generator) scratch(i int) reg.VecPhysical { return g.vec(3*g.lanes() + i) }

// eachRow emits the loop over a strip of y, once for a full strip and once for a
// narrow one. body finds the shifted row in the first three scratch registers.
func (g generator) eachRow(body func()) {
	rows, y, yStride := argument("rows"), argument("y"), stride("yStride")
	shift, width := argument("shift"), argument("width")
	loop := func(label string, strip access) {
		repeat(label, rows, func() {
			for v := range 3 {
				strip.load(v, at(y, g.bytes(v)), g.scratch(v), g.scratch(3))
				VSUBPD(at(shift, g.bytes(v)), g.scratch(v), g.scratch(v))
			}
			body()
			ADDQ(yStride, y)
		})
	}
	CMPQ(width, Imm(uint64(3*g.lanes())))
	JL(LabelRef("edge"))
	loop("full", whole)
	JMP(LabelRef("done"))
	Label("edge")
	loop("narrow", g.edge(width))
	Label("done")
}

// outerProduct adds a[i]·(the scratch row) to row i of the tile.
func (g generator) outerProduct(a Mem) {
	for i := range g.lanes() {
		VBROADCASTSD(a.Offset(8*i), g.scratch(3))
		for v := range 3 {
			VFMADD231PD(g.scratch(3), g.scratch(v), g.vec(3*i+v))
		}
	}
}

// addRow adds three registers to the row at c.
func (g generator) addRow(first int, c reg.Register) {
	for v := range 3 {
		VADDPD(at(c, g.bytes(v)), g.vec(first+v), g.vec(first+v))
		VMOVUPD(g.vec(first+v), at(c, g.bytes(v)))
	}
}

// intoTile runs accumulate on a cleared tile and adds the outcome to c.
func (g generator) intoTile(accumulate func()) {
	c, cStride := argument("c"), stride("cStride")
	for range g.lanes() {
		for offset := 0; offset < g.bytes(3); offset += 64 {
			PREFETCHT0(at(c, offset))
		}
		ADDQ(cStride, c)
	}
	g.zero(3 * g.lanes())
	accumulate()
	c, cStride = argument("c"), stride("cStride")
	for i := range g.lanes() {
		g.addRow(3*i, c)
		ADDQ(cStride, c)
	}
}

func (g generator) tile() {
	g.begin("tile", "func(rows int, w, y *float64, yStride int, shift *float64, width int, c *float64, cStride int, ahead uintptr)")
	w, ahead := argument("w"), argument("ahead")
	g.intoTile(func() {
		g.eachRow(func() {
			g.outerProduct(at(w, 0))
			ADDQ(Imm(64), w)
			prefetch(ahead, 3*g.lanes()*g.lanes()/2)
		})
	})
	g.end()
}

func (g generator) packedTile() {
	const unroll = 4
	g.begin("packedTile", "func(rows int, a, b, c *float64, cStride int)")
	rows, a, b := argument("rows"), argument("a"), argument("b")
	SHRQ(Imm(2), rows)
	g.intoTile(func() {
		repeat("loop", rows, func() {
			for row := range unroll {
				PREFETCHT0(at(a, (row+12)*packedRow))
				for v := range 3 {
					VMOVUPD(at(b, row*packedRow+g.bytes(v)), g.scratch(v))
				}
				g.outerProduct(at(a, row*packedRow))
			}
			ADDQ(U32(unroll*packedRow), a)
			ADDQ(U32(unroll*packedRow), b)
		})
	})
	g.end()
}

func (g generator) moments() {
	g.begin("moments", "func(rows int, y *float64, yStride int, shift *float64, width int, sums, squares *float64, ahead uintptr)")
	ahead := argument("ahead")
	g.zero(6)
	g.eachRow(func() {
		for v := range 3 {
			VADDPD(g.scratch(v), g.vec(v), g.vec(v))
			VFMADD231PD(g.scratch(v), g.scratch(v), g.vec(3+v))
		}
		prefetch(ahead, g.bytes(3))
	})
	g.addRow(0, argument("sums"))
	g.addRow(3, argument("squares"))
	g.end()
}

func (g generator) pack() {
	g.begin("pack", "func(rows int, y *float64, yStride int, shift *float64, width int, packed *float64, ahead uintptr)")
	packed, ahead := argument("packed"), argument("ahead")
	g.eachRow(func() {
		for v := range 3 {
			VMOVUPD(g.scratch(v), at(packed, g.bytes(v)))
		}
		ADDQ(U32(packedRow), packed)
		prefetch(ahead, g.bytes(3))
	})
	g.end()
}
