package main

import (
	"strconv"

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

// A corner is the part of a tile that is in use.
type corner struct{ height, vectors int }

// outerProduct adds a[i]·(the scratch row) to row i of the tile.
func (g generator) outerProduct(a Mem, used corner) {
	for i := range used.height {
		VBROADCASTSD(a.Offset(8*i), g.scratch(3))
		for v := range used.vectors {
			VFMADD231PD(g.scratch(3), g.scratch(v), g.vec(3*i+v))
		}
	}
}

// addRow adds some registers to the row at c.
func (g generator) addRow(first, vectors int, c reg.Register) {
	for v := range vectors {
		VADDPD(at(c, g.bytes(v)), g.vec(first+v), g.vec(first+v))
		VMOVUPD(g.vec(first+v), at(c, g.bytes(v)))
	}
}

// intoTile runs accumulate on a cleared tile and adds the outcome to c.
func (g generator) intoTile(used corner, accumulate func()) {
	c, cStride := argument("c"), stride("cStride")
	for range used.height {
		for offset := 0; offset < g.bytes(used.vectors); offset += 64 {
			PREFETCHT0(at(c, offset))
		}
		ADDQ(cStride, c)
	}
	g.zero(3 * used.height)
	accumulate()
	c, cStride = argument("c"), stride("cStride")
	for i := range used.height {
		g.addRow(3*i, used.vectors, c)
		ADDQ(cStride, c)
	}
}

func (g generator) tile() {
	g.begin("tile", "func(rows int, w, y *float64, yStride int, shift *float64, width int, c *float64, cStride int, ahead uintptr)")
	w, ahead, all := argument("w"), argument("ahead"), corner{g.lanes(), 3}
	g.intoTile(all, func() {
		g.eachRow(func() {
			g.outerProduct(at(w, 0), all)
			ADDQ(Imm(64), w)
			prefetch(ahead, 3*g.lanes()*g.lanes()/2)
		})
	})
	g.end()
}

// packedTile comes in smaller sizes too, for the diagonal and the last few rows.
func (g generator) packedTile(name string, height, vectors int) {
	const unroll = 4
	g.begin(name+strconv.Itoa(vectors), "func(rows int, a, b, c *float64, cStride int)")
	rows, a, b, used := argument("rows"), argument("a"), argument("b"), corner{height, vectors}
	SHRQ(Imm(2), rows)
	g.intoTile(used, func() {
		repeat("loop", rows, func() {
			for row := range unroll {
				PREFETCHT0(at(a, (row+12)*packedRow))
				for v := range vectors {
					VMOVUPD(at(b, row*packedRow+g.bytes(v)), g.scratch(v))
				}
				g.outerProduct(at(a, row*packedRow), used)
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
	g.addRow(0, 3, argument("sums"))
	g.addRow(3, 3, argument("squares"))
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
