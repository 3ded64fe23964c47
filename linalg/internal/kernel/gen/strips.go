package main

import (
	"strconv"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels here walk down a strip three vectors wide. A tile has as many rows
// as a vector has lanes, so 3·lanes registers accumulate and the rest are scratch.

func (g generator) scratch(i int) reg.VecPhysical { return g.vec(3*g.lanes() + i) }

// eachRow emits the loop over a strip of y, once for a full strip and once for a
// narrow one. body finds the shifted row in the first three scratch registers.
func (g generator) eachRow(body func(y reg.Register)) {
	rows, y, yStride := argument("rows"), argument("y"), stride("yStride")
	shift, width := argument("shift"), argument("width")
	loop := func(label string, strip access) {
		repeat(label, rows, func() {
			for v := range 3 {
				strip.load(v, at(y, g.bytes(v)), g.scratch(v), g.scratch(3))
				if g.shifts {
					VSUBPD(at(shift, g.bytes(v)), g.scratch(v), g.scratch(v))
				}
			}
			body(y)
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
func (g generator) addRow(first, vectors int, c Mem) {
	for v := range vectors {
		VADDPD(c.Offset(g.bytes(v)), g.vec(first+v), g.vec(first+v))
		VMOVUPD(g.vec(first+v), c.Offset(g.bytes(v)))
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
	g.addTile(used)
}

func (g generator) addTile(used corner) {
	c, cStride := argument("c"), stride("cStride")
	for i := range used.height {
		g.addRow(3*i, used.vectors, at(c, 0))
		ADDQ(cStride, c)
	}
}

func (g generator) tile(name string) {
	g.begin(name, "func(rows int, w, y *float64, yStride int, shift *float64, width int, c *float64, cStride int, ahead uintptr)")
	w, ahead, all := argument("w"), argument("ahead"), corner{g.lanes(), 3}
	g.intoTile(all, func() {
		g.eachRow(func(y reg.Register) {
			g.outerProduct(at(w, 0), all)
			if g.lanes() < block { // the next strip, since CPUs with narrower vectors hold less of a panel near
				PREFETCHT0(at(y, g.bytes(6)-8))
			}
			ADDQ(Imm(64), w)
			prefetch(ahead, 3*g.lanes()*g.lanes()/2)
		})
	})
	g.end()
}

// crossTile comes in smaller sizes too, for the diagonal and the last few rows.
func (g generator) crossTile(name string, height, vectors int) {
	g.begin(name+strconv.Itoa(vectors), "func(rows int, a, b *float64, stride int, c *float64, cStride int)")
	rows, a, b, step, used := argument("rows"), argument("a"), argument("b"), stride("stride"), corner{height, vectors}
	ahead := GP64()
	IMUL3Q(Imm(12), step, ahead)
	ADDQ(a, ahead)
	g.intoTile(used, func() {
		inFours(rows, step, func(_ int, in func(reg.Register) Mem) {
			PREFETCHT0(in(ahead))
			for v := range vectors {
				VMOVUPD(in(b).Offset(g.bytes(v)), g.scratch(v))
			}
			g.outerProduct(in(a), used)
		})
	})
	g.end()
}

// inFours emits body for four rows at a time. in gives the current row of a matrix.
func inFours(rows, step reg.Register, body func(ofFour int, in func(matrix reg.Register) Mem)) {
	offset := GP64()
	XORQ(offset, offset)
	SHRQ(Imm(2), rows)
	repeat("loop", rows, func() {
		for row := range 4 {
			body(row, func(matrix reg.Register) Mem { return rowAt(matrix, offset, 1) })
			ADDQ(step, offset)
		}
	})
}

// crossRest is a tile of any height below the full one, with a row of the column sums after it.
func (g generator) crossRest(height int) {
	g.begin("crossRest"+strconv.Itoa(height), "func(rows int, a, b *float64, stride int, c *float64, cStride int, sums *float64, ahead uintptr)")
	a, b, ahead := argument("a"), argument("b"), argument("ahead")
	g.zero(3 * (height + 1))
	inFours(argument("rows"), stride("stride"), func(row int, in func(reg.Register) Mem) {
		for v := range 3 {
			VMOVUPD(in(b).Offset(g.bytes(v)), g.scratch(v))
			VADDPD(g.scratch(v), g.vec(3*height+v), g.vec(3*height+v))
		}
		if g.outerProduct(in(a), corner{height, 3}); row%2 == 1 {
			prefetch(ahead, g.bytes(6))
		}
	})
	g.addTile(corner{height, 3})
	g.addRow(3*height, 3, at(argument("sums"), 0))
	g.end()
}

func (g generator) moments() {
	g.begin("moments", "func(rows int, y *float64, yStride int, shift *float64, width int, sums, squares *float64, ahead uintptr)")
	ahead := argument("ahead")
	g.zero(6)
	g.eachRow(func(reg.Register) {
		for v := range 3 {
			VADDPD(g.scratch(v), g.vec(v), g.vec(v))
			VFMADD231PD(g.scratch(v), g.scratch(v), g.vec(3+v))
		}
		prefetch(ahead, g.bytes(3))
	})
	g.addRow(0, 3, at(argument("sums"), 0))
	g.addRow(3, 3, at(argument("squares"), 0))
	g.end()
}

func (g generator) pack() {
	g.begin("pack", "func(rows int, y *float64, yStride int, shift *float64, width int, packed *float64, ahead uintptr)")
	packed, ahead := argument("packed"), argument("ahead")
	g.eachRow(func(reg.Register) {
		for v := range 3 {
			VMOVUPD(g.scratch(v), at(packed, g.bytes(v)))
		}
		ADDQ(U32(g.bytes(3)), packed)
		prefetch(ahead, g.bytes(3))
	})
	g.end()
}
