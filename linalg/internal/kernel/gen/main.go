// Command gen writes the AVX-512 and AVX2 kernels. It is a module of its own so
// that avo is no dependency of the product.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const block = 8 // as kernel.Block: the elements in a cache line

func main() {
	ConstraintExpr("amd64,!purego")
	for _, set := range []isa{avx512{}, avx2{laneMasks()}} {
		g, plain := generator{isa: set, shifts: true}, generator{isa: set}
		g.tile("tile")
		plain.tile("plainTile")
		for vectors := 1; vectors <= 3; vectors++ {
			g.crossTile("crossTile", set.lanes(), vectors)
			g.crossTile("crossHalf", set.lanes()/2, vectors)
		}
		for height := range set.lanes() {
			g.crossRest(height)
		}
		g.narrow()
		g.dots("dots")
		plain.dots("plainDots")
		for vectors := 1; vectors <= pairVectors; vectors++ {
			g.pairDots(vectors)
		}
		g.moments()
		g.pack()
		g.copyNarrow()
		g.dot()
		g.axpy()
		g.takeOut()
		g.multiply()
		g.reflect()
		for cols := 1; cols <= thinColumns; cols++ {
			g.thinProject(cols)
			g.thinAccumulate(cols)
		}
	}
	Generate()
}

// generator writes each kernel once for any instruction set.
type generator struct {
	isa
	shifts bool   // else the kernel is for a shift of zero, and does not read it
	label  string // begins those of inSteps, where a kernel has a second such loop
}

func (g generator) begin(name, signature string) {
	TEXT(name+g.suffix(), NOSPLIT, signature)
	Pragma("noescape")
}

func (g generator) end() {
	VZEROUPPER()
	RET()
}

// bytes is the size of n vectors.
func (g generator) bytes(n int) int { return 8 * n * g.lanes() }

func (g generator) zero(registers int) {
	for i := range registers {
		g.clear(g.vec(i))
	}
}

func argument(name string) reg.Register { return Load(Param(name), GP64()) }

// stride loads an argument that counts float64s, as bytes.
func stride(name string) reg.Register {
	r := argument(name)
	SHLQ(Imm(3), r)
	return r
}

func copyOf(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

func at(base reg.Register, offset int) Mem { return Mem{Base: base, Disp: offset} }

// rowAt is the row 0, 1 or 2 strides after first.
func rowAt(first, stride reg.Register, row int) Mem {
	if row == 0 {
		return at(first, 0)
	}
	return Mem{Base: first, Index: stride, Scale: uint8(row)}
}

// repeat emits body in a loop that runs count times; count must be positive.
func repeat(label string, count reg.Register, body func()) {
	Label(label)
	body()
	DECQ(count)
	JNZ(LabelRef(label))
}

// prefetch pulls the next n bytes at ahead towards the core.
func prefetch(ahead reg.Register, n int) {
	for offset := 0; offset < n; offset += 64 {
		PREFETCHT1(at(ahead, offset))
	}
	ADDQ(U32(n), ahead)
}
