//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

func accelerated() []set {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	var sets []set
	if cpu.X86.HasAVX512F && cpu.X86.HasBMI2 {
		sets = append(sets, set{"avx512", 8, 3, 8, passKernels{tileAVX512, dotsAVX512}, passKernels{plainTileAVX512, plainDotsAVX512}, crossTiles{
			[3]crossTile{crossTile1AVX512, crossTile2AVX512, crossTile3AVX512},
			[3]crossTile{crossHalf1AVX512, crossHalf2AVX512, crossHalf3AVX512},
			[]crossRest{crossRest0AVX512, crossRest1AVX512, crossRest2AVX512, crossRest3AVX512, crossRest4AVX512, crossRest5AVX512, crossRest6AVX512, crossRest7AVX512},
		}, narrowAVX512,
			[...]pairDots{pairDots1AVX512, pairDots2AVX512, pairDots3AVX512, pairDots4AVX512, pairDots5AVX512, pairDots6AVX512},
			momentsAVX512, packAVX512, copyNarrowAVX512, dotAVX512, axpyAVX512, takeOutAVX512, multiplyAVX512, reflectAVX512, thinKernels{
				[...]thinKernel{thinProject1AVX512, thinProject2AVX512, thinProject3AVX512, thinProject4AVX512, thinProject5AVX512, thinProject6AVX512},
				[...]thinKernel{thinAccumulate1AVX512, thinAccumulate2AVX512, thinAccumulate3AVX512, thinAccumulate4AVX512, thinAccumulate5AVX512, thinAccumulate6AVX512},
			}})
	}
	return append(sets, set{"avx2", 4, 6, 1, passKernels{tileAVX2, dotsAVX2}, passKernels{plainTileAVX2, plainDotsAVX2}, crossTiles{
		[3]crossTile{crossTile1AVX2, crossTile2AVX2, crossTile3AVX2},
		[3]crossTile{crossHalf1AVX2, crossHalf2AVX2, crossHalf3AVX2},
		[]crossRest{crossRest0AVX2, crossRest1AVX2, crossRest2AVX2, crossRest3AVX2},
	}, narrowAVX2,
		[...]pairDots{pairDots1AVX2, pairDots2AVX2, pairDots3AVX2, pairDots4AVX2, pairDots5AVX2, pairDots6AVX2},
		momentsAVX2, packAVX2, copyNarrowAVX2, dotAVX2, axpyAVX2, takeOutAVX2, multiplyAVX2, reflectAVX2, thinKernels{
			[...]thinKernel{thinProject1AVX2, thinProject2AVX2, thinProject3AVX2, thinProject4AVX2, thinProject5AVX2, thinProject6AVX2},
			[...]thinKernel{thinAccumulate1AVX2, thinAccumulate2AVX2, thinAccumulate3AVX2, thinAccumulate4AVX2, thinAccumulate5AVX2, thinAccumulate6AVX2},
		}})
}
