//go:build !purego

#include "textflag.h"

#define SPLAT(word, into) MOVL $word, AX; VMOVD AX, into; VPBROADCASTD into, into

// func shortDecimalsAVX2(dst []float64, record []byte, separator, point byte) (cells, bytes int)
TEXT ·shortDecimalsAVX2(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ record_base+24(FP), SI
	MOVQ record_len+32(FP), R8
	ADDQ SI, R8
	MOVQ SI, R13           // where the window of separators begins
	XORL R14, R14          // the separators in it that are still to come
	LEAQ ·rightAlign(SB), R9
	LEAQ ·floatPowers(SB), R10
	XORL R11, R11          // cells converted
	MOVBLZX separator+48(FP), AX
	VMOVD AX, X8
	VPBROADCASTB X8, Y8
	MOVBLZX point+49(FP), AX
	VMOVD AX, X9
	VPBROADCASTB X9, X9
	SPLAT(0x30303030, X10) // '0'
	SPLAT(0x09090909, X11)
	SPLAT(0x010a010a, X12) // the weights that join digits in twos,
	SPLAT(0x00010064, X13) // fours
	SPLAT(0x00012710, X14) // and eights

next:
	CMPQ R11, dst_len+8(FP)
	JGE  done
	TESTQ R14, R14
	JNZ   cell

	// Finding 64 bytes' separators at once lets the processor work on several cells together.
	LEAQ      80(SI), AX
	CMPQ      AX, R8
	JGT       done
	MOVQ      SI, R13
	VPCMPEQB  (SI), Y8, Y1
	VPCMPEQB  32(SI), Y8, Y2
	VPMOVMSKB Y1, R14
	VPMOVMSKB Y2, AX
	SHLQ      $32, AX
	ORQ       AX, R14

cell:
	// CX is the cell's length.
	TZCNTQ  R14, CX
	BLSRQ   R14, R14
	ADDQ    R13, CX
	SUBQ    SI, CX
	CMPQ    CX, $16
	JGE     done
	VMOVDQU (SI), X0

	// AX marks what is not a digit, BX the points, and DX a minus sign.
	VPSUBB    X10, X0, X1
	VPMINUB   X11, X1, X2
	VPCMPEQB  X1, X2, X1
	VPMOVMSKB X1, AX
	BZHIL     CX, AX, DX
	JZ        done       // no digit
	NOTL      AX
	BZHIL     CX, AX, AX
	VPCMPEQB  X9, X0, X1
	VPMOVMSKB X1, BX
	BZHIL     CX, BX, BX
	XORL      DX, DX
	CMPB      (SI), $0x2d
	SETEQ     DX
	XORL      DX, AX
	CMPL      AX, BX
	JNE       done
	BLSRL     BX, AX
	JNZ       done       // two points

	// BX is the place of the point, and R12 the number of digits after it.
	TZCNTL  BX, BX
	CMOVLCS CX, BX
	MOVQ    CX, R12
	SUBQ    BX, R12
	SUBQ    $1, R12
	ADCQ    $0, R12

	// Subtracting with saturation makes the sign a leading zero.
	MOVL       CX, AX
	SHLL       $4, AX
	ADDL       BX, AX
	SHLL       $4, AX
	VPSUBUSB   X10, X0, X0
	VPSHUFB    (R9)(AX*1), X0, X0
	VPMADDUBSW X12, X0, X0
	VPMADDWD   X13, X0, X0
	VPACKUSDW  X0, X0, X0
	VPMADDWD   X14, X0, X0
	VMOVQ      X0, AX
	MOVL       AX, BX
	SHRQ       $32, AX
	IMUL3Q     $100000000, BX, BX
	ADDQ       BX, AX

	// Fifteen digits and a power of ten are both exact, so one division rounds correctly.
	VCVTSI2SDQ AX, X10, X0
	VDIVSD     (R10)(R12*8), X0, X0
	VMOVQ      X0, AX
	SHLQ       $63, DX
	ORQ        DX, AX
	MOVQ       AX, (DI)(R11*8)
	INCQ       R11
	LEAQ       1(SI)(CX*1), SI
	JMP        next

done:
	VZEROUPPER
	SUBQ record_base+24(FP), SI
	MOVQ R11, cells+56(FP)
	MOVQ SI, bytes+64(FP)
	RET
