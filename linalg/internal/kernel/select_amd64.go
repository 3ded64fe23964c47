//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

func accelerated() []set {
	var sets []set
	if cpu.X86.HasAVX512F && cpu.X86.HasBMI2 {
		sets = append(sets, set{"avx512", 8, tileAVX512, packedTileAVX512, dotsAVX512,
			momentsAVX512, packAVX512, dotAVX512, axpyAVX512, reflectAVX512})
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		sets = append(sets, set{"avx2", 4, tileAVX2, packedTileAVX2, dotsAVX2,
			momentsAVX2, packAVX2, dotAVX2, axpyAVX2, reflectAVX2})
	}
	return sets
}
