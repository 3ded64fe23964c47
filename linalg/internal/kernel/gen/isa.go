package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa is what differs between the instruction sets.
type isa interface {
	suffix() string
	lanes() int
	vec(i int) reg.VecPhysical
	clear(v reg.VecPhysical)
	// subtractScalar takes one number in memory off every lane.
	subtractScalar(scalar Mem, from, to reg.VecPhysical)
	// edge prepares access to the first width elements of three vectors.
	edge(width reg.Register) access
}

// access moves the i-th vector of a strip, and may overwrite spare.
type access struct {
	load  func(i int, from Mem, to, spare reg.VecPhysical)
	store func(i int, from reg.VecPhysical, to Mem, spare reg.VecPhysical)
}

var whole = access{
	load:  func(_ int, from Mem, to, _ reg.VecPhysical) { VMOVUPD(from, to) },
	store: func(_ int, from reg.VecPhysical, to Mem, _ reg.VecPhysical) { VMOVUPD(from, to) },
}

func vector(i int, size reg.Spec) reg.VecPhysical {
	return reg.Vector.Lookup(reg.Index(i), size).(reg.VecPhysical)
}

type avx512 struct{}

func (avx512) suffix() string            { return "AVX512" }
func (avx512) lanes() int                { return 8 }
func (avx512) vec(i int) reg.VecPhysical { return vector(i, reg.S512) }
func (avx512) clear(v reg.VecPhysical)   { VPXORQ(v, v, v) }

func (avx512) subtractScalar(scalar Mem, from, to reg.VecPhysical) { VSUBPD_BCST(scalar, from, to) }

func (avx512) edge(width reg.Register) access {
	masks := []reg.OpmaskPhysical{reg.K1, reg.K2, reg.K3}
	bits := GP64()
	MOVQ(I32(-1), bits)
	BZHIQ(width, bits, bits)
	for _, mask := range masks {
		KMOVW(bits.As32(), mask)
		SHRQ(Imm(8), bits)
	}
	return access{
		load:  func(i int, from Mem, to, _ reg.VecPhysical) { VMOVUPD_Z(from, masks[i], to) },
		store: func(i int, from reg.VecPhysical, to Mem, _ reg.VecPhysical) { VMOVUPD(from, masks[i], to) },
	}
}

type avx2 struct{ masks Mem }

// laneMasks is twelve set lanes and twelve clear ones; a window into it masks any width.
func laneMasks() Mem {
	table := GLOBL("laneMasks", RODATA|NOPTR)
	for i := range 24 {
		lane := U64(0)
		if i < 12 {
			lane = ^lane
		}
		DATA(8*i, lane)
	}
	return table
}

func (avx2) suffix() string            { return "AVX2" }
func (avx2) lanes() int                { return 4 }
func (avx2) vec(i int) reg.VecPhysical { return vector(i, reg.S256) }
func (avx2) clear(v reg.VecPhysical)   { VXORPD(v, v, v) }

func (avx2) subtractScalar(scalar Mem, from, to reg.VecPhysical) {
	VBROADCASTSD(scalar, to)
	VSUBPD(to, from, to)
}

func (s avx2) edge(width reg.Register) access {
	window, back := GP64(), GP64()
	LEAQ(s.masks.Offset(96), window)
	MOVQ(width, back)
	SHLQ(Imm(3), back)
	SUBQ(back, window)
	return access{
		load: func(i int, from Mem, to, spare reg.VecPhysical) {
			VMOVUPD(at(window, 32*i), spare)
			VMASKMOVPD(from, spare, to)
		},
		store: func(i int, from reg.VecPhysical, to Mem, spare reg.VecPhysical) {
			VMOVUPD(at(window, 32*i), spare)
			VMASKMOVPD(from, spare, to)
		},
	}
}
