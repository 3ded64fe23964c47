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

// dots multiplies three shifted rows by lanes() interleaved vectors.
func (g generator) dots() {
	g.begin("dots", "func(n int, y *float64, yStride int, shift, x, w *float64, ahead uintptr)")
	y, yStride, shift := argument("y"), stride("yStride"), argument("shift")
	x, ahead := argument("x"), argument("ahead")
	lanes := g.lanes()
	g.zero(3 * lanes)
	g.along(argument("n"), []reg.Register{y, shift}, func(row access) {
		for r, from := range []Mem{{Base: y}, {Base: y, Index: yStride, Scale: 1}, {Base: y, Index: yStride, Scale: 2}} {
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
		prefetch(ahead, 3*lanes*lanes/2)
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

// returnSum returns the sum of the lanes of register 0.
func (g generator) returnSum() {
	if g.lanes() == 8 {
		VEXTRACTF64X4(Imm(1), reg.Z0, reg.Y1)
		VADDPD(reg.Y1, reg.Y0, reg.Y0)
	}
	VEXTRACTF128(Imm(1), reg.Y0, reg.X1)
	VADDPD(reg.X1, reg.X0, reg.X0)
	VHADDPD(reg.X0, reg.X0, reg.X0)
	VZEROUPPER()
	Store(reg.X0, ReturnIndex(0))
	RET()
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
	g.returnSum()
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

func (g generator) reflect() {
	g.begin("reflect", "func(n int, a, v, w, u, p *float64) float64")
	a, v, w, u, p := argument("a"), argument("v"), argument("w"), argument("u"), argument("p")
	sum, v0, w0, u0 := g.vec(0), g.vec(1), g.vec(2), g.vec(3)
	entries, operand, spare := g.vec(4), g.vec(5), g.vec(6)
	g.zero(1)
	VBROADCASTSD(at(v, 0), v0)
	VBROADCASTSD(at(w, 0), w0)
	VBROADCASTSD(at(u, 0), u0)
	g.along(argument("n"), []reg.Register{a, v, w, u, p}, func(row access) {
		row.load(0, at(a, 0), entries, spare)
		row.load(0, at(w, 0), operand, spare)
		VFNMADD231PD(v0, operand, entries)
		row.load(0, at(v, 0), operand, spare)
		VFNMADD231PD(w0, operand, entries)
		row.store(0, entries, at(a, 0), spare)
		row.load(0, at(u, 0), operand, spare)
		VFMADD231PD(entries, operand, sum)
		row.load(0, at(p, 0), operand, spare)
		VFMADD231PD(entries, u0, operand)
		row.store(0, operand, at(p, 0), spare)
	})
	g.returnSum()
}
