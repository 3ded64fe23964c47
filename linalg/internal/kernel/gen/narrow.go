package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels here write rows of at most a block of elements.

// covering emits body for each way to reach such a row. If it is at least a vector long, that
// is by two vectors that may overlap, since AVX2's masked stores are very slow on some CPUs.
func (g generator) covering(width reg.Register, body func(label string, part access, vectors int)) {
	if g.lanes() == block {
		body("masked", g.edge(width), 1)
		return
	}
	place := func(i int, row Mem) Mem {
		if i == 0 {
			return row
		}
		return row.Idx(width, 8).Offset(-g.bytes(1))
	}
	CMPQ(width, Imm(uint64(g.lanes())))
	JL(LabelRef("short"))
	body("overlapping", access{
		load:  func(i int, from Mem, to, _ reg.VecPhysical) { VMOVUPD(place(i, from), to) },
		store: func(i int, from reg.VecPhysical, to Mem, _ reg.VecPhysical) { VMOVUPD(from, place(i, to)) },
	}, 2)
	JMP(LabelRef("done"))
	Label("short")
	body("masked", g.edge(width), 1)
	Label("done")
}

// narrow multiplies bands of lanes() short rows by x, an element at a time.
func (g generator) narrow() {
	g.begin("narrow", "func(bands, n int, y *float64, yStride int, shift, x *float64, xStride, width int, c *float64, cStride int)")
	rows, entry, shifted := g.lanes(), g.vec(block), g.vec(block+1)
	g.covering(argument("width"), func(label string, part access, vectors int) {
		ofX, spare := func(v int) reg.VecPhysical { return g.vec(block + 2 + v) }, g.vec(block+2+vectors)
		bands, yBand, cBand := argument("bands"), argument("y"), argument("c")
		eachRowOfC := func(c reg.Register, visit func(v int, sum reg.VecPhysical, c Mem)) {
			cStride := stride("cStride")
			for r := range rows {
				for v := range vectors {
					visit(v, g.vec(r*vectors+v), at(c, 0))
				}
				ADDQ(cStride, c)
			}
		}
		Label(label + "Band")
		eachRowOfC(copyOf(cBand), func(v int, sum reg.VecPhysical, c Mem) { part.load(v, c, sum, spare) })
		y, yStride, shift, x, xStride := copyOf(yBand), stride("yStride"), argument("shift"), argument("x"), stride("xStride")
		bases := []reg.Register{y} // of every third row
		for 3*len(bases) < rows {
			bases = append(bases, rowsOn(bases[len(bases)-1], yStride))
		}
		repeat(label, argument("n"), func() {
			for v := range vectors {
				part.load(v, at(x, 0), ofX(v), spare)
			}
			VBROADCASTSD(at(shift, 0), shifted)
			for r := range rows {
				g.subtractScalar(rowAt(bases[r/3], yStride, r%3), shifted, entry)
				for v := range vectors {
					VFNMADD231PD(entry, ofX(v), g.vec(r*vectors+v))
				}
			}
			for _, p := range append(bases, shift) {
				ADDQ(Imm(8), p)
			}
			ADDQ(xStride, x)
		})
		eachRowOfC(cBand, func(v int, sum reg.VecPhysical, c Mem) { part.store(v, sum, c, spare) })
		LEAQ(Mem{Base: yBand, Index: yStride, Scale: uint8(rows)}, yBand)
		DECQ(bands)
		JNZ(LabelRef(label + "Band"))
	})
	g.end()
}

func (g generator) copyNarrow() {
	g.begin("copyNarrow", "func(rows int, y *float64, yStride, width int, c *float64, cStride int, next *float64)")
	y, yStride, c, cStride, next := argument("y"), stride("yStride"), argument("c"), stride("cStride"), argument("next")
	g.covering(argument("width"), func(label string, part access, vectors int) {
		repeat(label, argument("rows"), func() {
			PREFETCHT0(at(next, 0))
			ADDQ(yStride, next)
			for v := range vectors {
				part.load(v, at(y, 0), g.vec(0), g.vec(1))
				part.store(v, g.vec(0), at(c, 0), g.vec(1))
			}
			ADDQ(yStride, y)
			ADDQ(cStride, c)
		})
	})
	g.end()
}
