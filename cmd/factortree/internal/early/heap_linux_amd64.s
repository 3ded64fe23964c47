// func hugeFrame() (start, length uintptr)
TEXT ·hugeFrame(SB), 0, $134152192-16
	MOVQ SP, start+0(FP)
	MOVQ $134152192, length+8(FP)
	RET
