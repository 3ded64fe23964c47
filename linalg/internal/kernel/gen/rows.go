package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels here walk along rows of any length.

// along emits body for each whole vector of n elements, then once for the rest.
func (g generator) along(n reg.Register, pointers []reg.Register, body func(access)) {
	lanes := Imm(uint64(g.lanes()))
	CMPQ(n, lanes)
	JL(LabelRef("rest"))
	Label("whole")
	body(whole)
	for _, p := range pointers {
		ADDQ(U32(g.bytes(1)), p)
	}
	SUBQ(lanes, n)
	CMPQ(n, lanes)
	JGE(LabelRef("whole"))
	Label("rest")
	TESTQ(n, n)
	JZ(LabelRef("done"))
	body(g.edge(n))
	Label("done")
}

// dots multiplies three shifted rows by lanes() interleaved vectors, and prefetches the next three.
func (g generator) dots() {
	g.begin("dots", "func(n int, y *float64, yStride int, shift, x, w *float64)")
	y, yStride, shift := argument("y"), stride("yStride"), argument("shift")
	x, next, lanes := argument("x"), GP64(), g.lanes()
	rowsAt := func(first reg.Register) []Mem {
		return []Mem{{Base: first}, {Base: first, Index: yStride, Scale: 1}, {Base: first, Index: yStride, Scale: 2}}
	}
	LEAQ(rowsAt(y)[2], next)
	ADDQ(yStride, next)
	g.zero(3 * lanes)
	g.along(argument("n"), []reg.Register{y, next, shift}, func(row access) {
		for r, from := range rowsAt(y) {
			row.load(0, from, g.scratch(r), g.scratch(3))
			VSUBPD(at(shift, 0), g.scratch(r), g.scratch(r))
		}
		for i := range lanes {
			VMOVUPD(at(x, g.bytes(i)), g.scratch(3))
			for r := range 3 {
				VFMADD231PD(g.scratch(3), g.scratch(r), g.vec(r*lanes+i))
			}
		}
		ADDQ(U32(g.bytes(lanes)), x)
		for _, from := range rowsAt(next) {
			PREFETCHT0(from)
		}
	})
	w := argument("w")
	for r := range 3 {
		sums := g.vec(r * lanes)
		g.fold(r*lanes, g.scratch(3))
		VADDPD(at(w, 64*r), sums, sums)
		VMOVUPD(sums, at(w, 64*r))
	}
	g.end()
}

// sumLanes leaves the sum of the lanes of register 0 in the first, and overwrites register 1.
func (g generator) sumLanes() {
	if g.lanes() == 8 {
		VEXTRACTF64X4(Imm(1), reg.Z0, reg.Y1)
		VADDPD(reg.Y1, reg.Y0, reg.Y0)
	}
	VEXTRACTF128(Imm(1), reg.Y0, reg.X1)
	VADDPD(reg.X1, reg.X0, reg.X0)
	VUNPCKHPD(reg.X0, reg.X0, reg.X1)
	VADDSD(reg.X1, reg.X0, reg.X0)
}

func (g generator) broadcast(name string, to reg.VecPhysical) {
	scalar, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	VBROADCASTSD(scalar.Addr, to)
}

func (g generator) dot() {
	g.begin("dot", "func(n int, x, y *float64) float64")
	x, y := argument("x"), argument("y")
	g.zero(1)
	g.along(argument("n"), []reg.Register{x, y}, func(row access) {
		row.load(0, at(x, 0), g.vec(1), g.vec(3))
		row.load(0, at(y, 0), g.vec(2), g.vec(3))
		VFMADD231PD(g.vec(1), g.vec(2), g.vec(0))
	})
	g.sumLanes()
	Store(reg.X0, ReturnIndex(0))
	g.end()
}

func (g generator) axpy() {
	g.begin("axpy", "func(n int, alpha float64, x, y *float64)")
	x, y := argument("x"), argument("y")
	g.broadcast("alpha", g.vec(0))
	g.along(argument("n"), []reg.Register{x, y}, func(row access) {
		row.load(0, at(x, 0), g.vec(1), g.vec(3))
		row.load(0, at(y, 0), g.vec(2), g.vec(3))
		VFMADD231PD(g.vec(0), g.vec(1), g.vec(2))
		row.store(0, g.vec(2), at(y, 0), g.vec(3))
	})
	g.end()
}

func (g generator) multiply() {
	g.begin("multiply", "func(n int, x, y *float64)")
	x, y := argument("x"), argument("y")
	g.along(argument("n"), []reg.Register{x, y}, func(row access) {
		row.load(0, at(x, 0), g.vec(0), g.vec(2))
		row.load(0, at(y, 0), g.vec(1), g.vec(2))
		VMULPD(g.vec(0), g.vec(1), g.vec(1))
		row.store(0, g.vec(1), at(y, 0), g.vec(2))
	})
	g.end()
}

// reflect works on rows whose length is whole vectors, and whose first vector crosses the diagonal.
func (g generator) reflect() {
	g.begin("reflect", "func(first, end, n int, a *float64, aStride int, v, w, u, p, sums *float64)")
	i, a, v, w, u, p := argument("first"), argument("a"), argument("v"), argument("w"), argument("u"), argument("p")
	end, length, aStride, sums, j := argument("end"), stride("n"), stride("aStride"), argument("sums"), GP64()
	sum, vi, wi, ui, entries, operand := g.vec(0), g.vec(1), g.vec(2), g.vec(3), g.vec(4), g.vec(5)
	element := func(base reg.Register) Mem { return Mem{Base: base, Index: i, Scale: 8} }
	column := func(base reg.Register) Mem { return Mem{Base: base, Index: j, Scale: 1} }
	update := func() {
		VMOVUPD(column(a), entries)
		VFNMADD231PD(column(w), vi, entries)
		VFNMADD231PD(column(v), wi, entries)
		VMOVUPD(entries, column(a))
		VFMADD231PD(column(u), entries, sum)
	}
	Label("row")
	VBROADCASTSD(element(v), vi)
	VBROADCASTSD(element(w), wi)
	VBROADCASTSD(element(u), ui)
	g.zero(1)
	XORQ(j, j)
	update()
	JMP(LabelRef("next"))
	Label("beyond")
	update()
	VMOVUPD(column(p), operand)
	VFMADD231PD(entries, ui, operand)
	VMOVUPD(operand, column(p))
	Label("next")
	ADDQ(U32(g.bytes(1)), j)
	CMPQ(j, length)
	JL(LabelRef("beyond"))
	g.sumLanes()
	VMOVSD(reg.X0, element(sums))
	ADDQ(aStride, a)
	INCQ(i)
	CMPQ(i, end)
	JL(LabelRef("row"))
	g.end()
}

// narrow multiplies eight short rows by one vector's width of x, an element at a time.
func (g generator) narrow() {
	const rows = 8
	g.begin("narrow", "func(n int, y *float64, yStride int, shift, x *float64, xStride, width int, c *float64, cStride int)")
	entry, shifted, row, spare := g.vec(rows), g.vec(rows+1), g.vec(rows+2), g.vec(rows+3)
	part := g.edge(argument("width"))
	eachRowOfC := func(visit func(sum reg.VecPhysical, c Mem)) {
		c, cStride := argument("c"), stride("cStride")
		for r := range rows {
			visit(g.vec(r), at(c, 0))
			ADDQ(cStride, c)
		}
	}
	eachRowOfC(func(sum reg.VecPhysical, c Mem) { part.load(0, c, sum, spare) })
	y, yStride, shift, x, xStride := argument("y"), stride("yStride"), argument("shift"), argument("x"), stride("xStride")
	bases := []reg.Register{y, GP64(), GP64()} // of rows 0, 3 and 6
	for b, base := range bases[1:] {
		LEAQ(Mem{Base: bases[b], Index: yStride, Scale: 2}, base)
		ADDQ(yStride, base)
	}
	repeat("column", argument("n"), func() {
		part.load(0, at(x, 0), row, spare)
		VBROADCASTSD(at(shift, 0), shifted)
		for r := range rows {
			from := Mem{Base: bases[r/3]}
			if r%3 > 0 {
				from.Index, from.Scale = yStride, uint8(r%3)
			}
			g.subtractScalar(from, shifted, entry)
			VFNMADD231PD(entry, row, g.vec(r))
		}
		for _, p := range append(bases, shift) {
			ADDQ(Imm(8), p)
		}
		ADDQ(xStride, x)
	})
	eachRowOfC(func(sum reg.VecPhysical, c Mem) { part.store(0, sum, c, spare) })
	g.end()
}

func (g generator) copyNarrow() {
	g.begin("copyNarrow", "func(rows int, y *float64, yStride, width int, c *float64, cStride int, next *float64)")
	y, yStride, c, cStride, next := argument("y"), stride("yStride"), argument("c"), stride("cStride"), argument("next")
	part := g.edge(argument("width"))
	repeat("row", argument("rows"), func() {
		PREFETCHT0(at(next, 0))
		ADDQ(yStride, next)
		part.load(0, at(y, 0), g.vec(0), g.vec(1))
		part.store(0, g.vec(0), at(c, 0), g.vec(1))
		ADDQ(yStride, y)
		ADDQ(cStride, c)
	})
	g.end()
}
