//go:build !purego

#include "textflag.h"

#define SPLAT(word, into) MOVL $word, AX; VPBROADCASTD AX, into

// Each of four cells gets 16 bytes of a vector, last character first, and so 16 bits of a
// mask. A bad cell may spoil the bits of those after it, which are then not used.
//
// func fourDecimalsAVX512(dst []float64, record []byte, separator, point byte) (cells, bytes int)
TEXT ·fourDecimalsAVX512(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), R11         // cells still wanted
	MOVQ record_base+24(FP), SI
	MOVQ record_len+32(FP), R8      // bytes still there
	MOVQ $0x0001000100010001, R9    // each cell's lowest bit
	MOVQ $0x8000800080008000, R10   // and its highest
	MOVBLZX separator+48(FP), AX
	VPBROADCASTB AX, Z16
	MOVBLZX point+49(FP), AX
	VPBROADCASTB AX, Z17
	SPLAT(0x2d2d2d2d, Z18)          // '-'
	SPLAT(0x30303030, Z19)          // '0'
	SPLAT(0x09090909, Z20)
	SPLAT(0x0a010a01, Z21)          // the weights that join digits in twos,
	SPLAT(0x00640001, Z22)          // fours,
	SPLAT(0x27100001, Z23)          // eights
	SPLAT(100000000, Z24)           // and sixteens
	SPLAT(0x80808080, Z25)
	VPSLLQ $56, Z25, Z26            // the sign bit
	VMOVDQU64 ·bytePlaces+0(SB), Z27
	VMOVDQU64 ·bytePlaces+64(SB), Z28
	VMOVDQU64 ·bytePlaces+128(SB), Z29
	VMOVUPD ·floatPowers+0(SB), Z30
	VMOVUPD ·floatPowers+64(SB), Z31
	SPLAT(0xffffffff, Z13)
	VPXORQ Z14, Z14, Z14
	MOVL  $0x55, AX
	KMOVW AX, K6                    // each cell's first 8 bytes
	MOVL  $0x5555, AX
	KMOVW AX, K7                    // every second 4

next:
	// Z0 is the next 64 bytes, or as many as there are, and R14 marks their separators.
	CMPQ      R8, $64
	JLT       tail
	VMOVDQU64 (SI), Z0
	VPCMPEQB  Z16, Z0, K1

loaded:
	KMOVQ K1, R14

	// Z1 counts down from each cell's last character, and Z3 is the separator before it. K1 and R12 mark the cell.
	VPXOR         X1, X1, X1
	VPCOMPRESSB   Z27, K1, Z1
	VPERMB        Z1, Z28, Z1
	VALIGNQ       $6, Z13, Z1, Z3
	VPADDB        Z13, Z1, Z1
	VPSUBB        Z29, Z1, Z1
	VPCMPGTB      Z3, Z1, K1
	VPERMB        Z0, Z1, Z0
	KMOVQ         K1, R12

	// CX marks the digits, BX the points, and DX a minus sign at the start.
	VPSUBB   Z19, Z0, Z1
	VPCMPUB  $2, Z20, Z1, K1, K2
	VPCMPEQB Z17, Z0, K1, K3
	VPCMPEQB Z18, Z0, K1, K4
	KMOVQ    K2, CX
	KMOVQ    K3, BX
	KMOVQ    K4, DX
	MOVQ     R12, AX
	SHRQ     $1, AX
	ANDNQ    DX, AX, DX

	// K5 marks what follows the point. R13 marks what is wrong: a second point,
	ANDNQ R12, BX, AX
	LEAQ  (AX)(R9*1), R13
	ANDNQ AX, R13, AX
	KMOVQ AX, K5
	ANDNQ BX, R13, R13
	ORQ   DX, BX       // any other character,
	ORQ   CX, BX
	XORQ  R12, BX
	ORQ   BX, R13
	SUBQ  R9, CX       // no digit, or 16 characters
	ORQ   R12, CX
	ANDQ  R10, CX
	ORQ   CX, R13

	// Z1 becomes the digits without the point, as an integer.
	VMOVDQU8.Z  Z1, K2, Z2
	VPSRLDQ     $1, Z2, Z1
	VMOVDQU8    Z2, K5, Z1
	VPMADDUBSW  Z21, Z1, Z1
	VPMADDWD    Z22, Z1, Z1
	VPACKUSDW   Z1, Z1, Z1
	VPMADDWD    Z23, Z1, Z1
	VPSRLQ      $32, Z1, Z2
	VPMULUDQ    Z24, Z2, Z2
	VMOVDQA32.Z Z1, K7, Z1
	VPADDQ      Z2, Z1, Z1
	VCVTQQ2PD   Z1, Z1

	// Z2 becomes the place of the point, plus 128 for a minus sign, and then a signed power of ten.
	VMOVDQU8.Z Z29, K3, Z2
	VMOVDQU8   Z25, K4, Z2
	VPSADBW    Z14, Z2, Z2
	VPSHUFD    $0x4e, Z2, Z3
	VPADDQ     Z3, Z2, Z2
	VPSLLQ     $56, Z2, Z3
	VPERMI2PD  Z31, Z30, Z2
	VPTERNLOGQ $0xf8, Z26, Z3, Z2

	// Fifteen digits and a power of ten are both exact, so one division rounds correctly.
	VDIVPD        Z2, Z1, Z1
	VCOMPRESSPD   Z1, K6, Z1
	TESTQ         R13, R13
	JNZ           last
	CMPQ          R11, $4
	JLE           last
	VMOVUPD       Y1, (DI)
	ADDQ          $32, DI
	SUBQ          $4, R11
	MOVL          $8, AX
	PDEPQ         R14, AX, AX
	TZCNTQ        AX, AX
	LEAQ          1(SI)(AX*1), SI
	NOTQ          AX
	ADDQ          AX, R8
	JMP           next

tail:
	MOVQ       $-1, AX
	BZHIQ      R8, AX, AX
	KMOVQ      AX, K1
	VMOVDQU8.Z (SI), K1, Z0
	VPCMPEQB   Z16, Z0, K1, K1
	JMP        loaded

last:
	// CX cells are sound and wanted.
	TZCNTQ  R13, CX
	SHRQ    $4, CX
	CMPQ    R11, CX
	CMOVQLT R11, CX
	MOVQ    $-1, AX
	BZHIQ   CX, AX, AX
	KMOVW   AX, K1
	VMOVUPD Z1, K1, (DI)
	VZEROUPPER
	PDEPQ   R14, AX, AX
	LZCNTQ  AX, AX
	ADDQ    $64, SI
	SUBQ    AX, SI
	SUBQ    record_base+24(FP), SI
	SUBQ    R11, CX
	ADDQ    dst_len+8(FP), CX
	MOVQ    CX, cells+56(FP)
	MOVQ    SI, bytes+64(FP)
	RET
