package main

import (
	"strconv"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/reg"
)

const pairVectors = 6 // as kernel.pairVectors

// pairDots multiplies shifted rows, two at a time, by so many rows of x, and prefetches the next two.
func (g generator) pairDots(vectors int) {
	g.begin("pairDots"+strconv.Itoa(vectors), "func(pairs, n int, y *float64, yStride int, shift, x *float64, xStride int, c *float64, cStride int)")
	pair, yStride, xStride, c, cStride := argument("y"), stride("yStride"), stride("xStride"), argument("c"), stride("cStride")
	entries, ofX, spare := func(r int) reg.VecPhysical { return g.vec(2*pairVectors + r) }, g.vec(2*pairVectors+2), g.vec(2*pairVectors+3)
	repeat("pair", argument("pairs"), func() {
		y, shift, x := copyOf(pair), argument("shift"), argument("x")
		LEAQ(rowAt(pair, yStride, 2), pair)
		next, thirds := copyOf(pair), []reg.Register{x, rowsOn(x, xStride)} // every third row of x
		g.zero(2 * vectors)
		g.along(argument("n"), append(thirds, y, next, shift), func(row access) {
			VMOVUPD(at(shift, 0), ofX)
			for r := range 2 {
				row.load(0, rowAt(y, yStride, r), entries(r), spare)
				VSUBPD(ofX, entries(r), entries(r))
				PREFETCHT0(rowAt(next, yStride, r))
			}
			for v := range vectors {
				row.load(0, rowAt(thirds[v/3], xStride, v%3), ofX, spare)
				VFMADD231PD(ofX, entries(0), g.vec(2*v))
				VFMADD231PD(ofX, entries(1), g.vec(2*v+1))
			}
		})
		for v := range vectors {
			sums, old, first, second := g.foldPair(2*v, spare), spare.AsX(), at(c, 8*v), rowAt(c, cStride, 1).Offset(8*v)
			VMOVSD(first, old)
			VMOVHPD(second, old, old)
			VADDPD(old, sums, sums)
			VMOVLPD(sums, first)
			VMOVHPD(sums, second)
		}
		LEAQ(rowAt(c, cStride, 2), c)
	})
	g.end()
}

// foldPair returns a register of two lanes: the sums of the first given register and of the next.
func (g generator) foldPair(first int, spare reg.VecPhysical) reg.VecPhysical {
	a, b := g.vec(first), g.vec(first+1)
	VUNPCKHPD(b, a, spare)
	VUNPCKLPD(b, a, a)
	VADDPD(spare, a, a)
	return g.halve(a, spare)
}
