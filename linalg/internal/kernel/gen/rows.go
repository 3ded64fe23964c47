package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels here walk along rows of any length.

// along emits body for each whole vector of n elements, then once for the rest.
func (g generator) along(n reg.Register, pointers []reg.Register, body func(access)) {
	g.inSteps(n, g.lanes(), func() {
		body(whole)
		for _, p := range pointers {
			ADDQ(U32(g.bytes(1)), p)
		}
	}, func() { body(g.edge(n)) })
}

// inSteps emits step in a loop that takes size off n while it can, then rest if any is left.
func (g generator) inSteps(n reg.Register, size int, step, rest func()) {
	count, whole, last, done := Imm(uint64(size)), g.label+"whole", g.label+"rest", g.label+"done"
	CMPQ(n, count)
	JL(LabelRef(last))
	Label(whole)
	step()
	SUBQ(count, n)
	CMPQ(n, count)
	JGE(LabelRef(whole))
	Label(last)
	TESTQ(n, n)
	JZ(LabelRef(done))
	rest()
	Label(done)
}

// halve adds v's upper half to its lower until two lanes are left, and returns those.
func (g generator) halve(v, spare reg.VecPhysical) reg.VecPhysical {
	if g.lanes() == 8 {
		VEXTRACTF64X4(Imm(1), v, spare.AsY())
		VADDPD(spare.AsY(), v.AsY(), v.AsY())
	}
	VEXTRACTF128(Imm(1), v.AsY(), spare.AsX())
	VADDPD(spare.AsX(), v.AsX(), v.AsX())
	return v.AsX().(reg.VecPhysical)
}

// sumLanes leaves the sum of the lanes of register 0 in the first, and overwrites register 1.
func (g generator) sumLanes() {
	g.halve(g.vec(0), g.vec(1))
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
	g.dotOf(argument("x"), argument("y"))
	Store(reg.X0, ReturnIndex(0))
	g.end()
}

// dotOf leaves the product of two rows in the first lane of register 0.
func (g generator) dotOf(x, y reg.Register) {
	g.zero(1)
	g.along(argument("n"), []reg.Register{x, y}, func(row access) {
		row.load(0, at(x, 0), g.vec(1), g.vec(3))
		row.load(0, at(y, 0), g.vec(2), g.vec(3))
		VFMADD231PD(g.vec(1), g.vec(2), g.vec(0))
	})
	g.sumLanes()
}

func (g generator) axpy() {
	g.begin("axpy", "func(n int, alpha float64, x, y *float64)")
	g.broadcast("alpha", g.vec(0))
	g.combine(VFMADD231PD, argument("x"), argument("y"))
	g.end()
}

func (g generator) takeOut() {
	g.begin("takeOut", "func(rows, n int, u, x *float64, xStride int)")
	x, xStride := argument("x"), stride("xStride")
	repeat("row", argument("rows"), func() {
		g.dotOf(argument("u"), copyOf(x))
		VBROADCASTSD(reg.X0, g.vec(0))
		g.label = "again"
		g.combine(VFNMADD231PD, argument("u"), copyOf(x))
		ADDQ(xStride, x)
	})
	g.end()
}

// combine adds register 0 times the row x to the row y, or subtracts it, as the instruction does.
func (g generator) combine(instruction func(...Op), x, y reg.Register) {
	g.along(argument("n"), []reg.Register{x, y}, func(row access) {
		row.load(0, at(x, 0), g.vec(1), g.vec(3))
		row.load(0, at(y, 0), g.vec(2), g.vec(3))
		instruction(g.vec(0), g.vec(1), g.vec(2))
		row.store(0, g.vec(2), at(y, 0), g.vec(3))
	})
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

// reflect works on two rows at a time. Their length is whole vectors, and their first vector crosses the diagonal.
func (g generator) reflect() {
	g.begin("reflect", "func(first, end, n int, a *float64, aStride int, v, w, u, p, sums *float64)")
	i, v, w, u, p := argument("first"), argument("v"), argument("w"), argument("u"), argument("p")
	rows, length, aStride, j := []reg.Register{argument("a"), GP64()}, stride("n"), stride("aStride"), GP64()
	end, sums := argument("end"), argument("sums")
	vj, wj, uj, pj, entries := g.vec(2), g.vec(3), g.vec(4), g.vec(5), g.vec(6)
	scalars := func(row int) (vi, wi, ui reg.VecPhysical) { return g.vec(7 + row), g.vec(9 + row), g.vec(11 + row) }
	element := func(base reg.Register, row int) Mem { return Mem{Base: base, Index: i, Scale: 8, Disp: 8 * row} }
	column := func(base reg.Register) Mem { return Mem{Base: base, Index: j, Scale: 1} }
	update := func(beyondDiagonal bool) {
		VMOVUPD(column(v), vj)
		VMOVUPD(column(w), wj)
		VMOVUPD(column(u), uj)
		for r, row := range rows {
			vi, wi, ui := scalars(r)
			VMOVUPD(column(row), entries)
			VFNMADD231PD(wj, vi, entries)
			VFNMADD231PD(vj, wi, entries)
			VMOVUPD(entries, column(row))
			VFMADD231PD(uj, entries, g.vec(r))
			if beyondDiagonal {
				VFMADD231PD(entries, ui, pj)
			}
		}
	}
	Label("pair")
	LEAQ(rowAt(rows[0], aStride, 1), rows[1])
	for r := range rows {
		vi, wi, ui := scalars(r)
		VBROADCASTSD(element(v, r), vi)
		VBROADCASTSD(element(w, r), wi)
		VBROADCASTSD(element(u, r), ui)
	}
	g.zero(2)
	XORQ(j, j)
	update(false)
	JMP(LabelRef("next"))
	Label("beyond")
	VMOVUPD(column(p), pj)
	update(true)
	VMOVUPD(pj, column(p))
	Label("next")
	ADDQ(U32(g.bytes(1)), j)
	CMPQ(j, length)
	JL(LabelRef("beyond"))
	VMOVUPD(g.foldPair(0, entries), element(sums, 0))
	LEAQ(rowAt(rows[1], aStride, 1), rows[0])
	ADDQ(Imm(2), i)
	CMPQ(i, end)
	JL(LabelRef("pair"))
	g.end()
}
