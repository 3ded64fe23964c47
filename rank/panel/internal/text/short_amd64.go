//go:build !purego

package text

import (
	"golang.org/x/sys/cpu"

	"github.com/factortree/factortree/linalg"
)

// rightAlign, by a cell's length and the place of its point (its length if it has
// none), is the byte shuffle that moves its digits to the end of 16 bytes.
//
//nolint:unused // the assembly reads it
var rightAlign = func() (table [16][16][16]byte) {
	for length := range table {
		for point := range length + 1 {
			from := length - 1
			for to := 15; to >= 0; to, from = to-1, from-1 {
				if from == point {
					from--
				}
				table[length][point][to] = byte(max(from, -1)) // 255 gives a zero
			}
		}
	}
	return table
}()

// bytePlaces gives each of 64 bytes its place, its run of 16, and its place in that.
//
//nolint:unused // the assembly reads it
var bytePlaces = func() (table [3][64]byte) {
	for i := range byte(64) {
		table[0][i], table[1][i], table[2][i] = i, i/16, i%16
	}
	return table
}()

// fourAtOnce follows the choice of linalg's kernels, so that one setting turns AVX-512 off.
var fourAtOnce = func() bool {
	kernel, _ := linalg.Kernel()
	return kernel == "avx512" && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VBMI && cpu.X86.HasAVX512VBMI2
}()

// shortDecimals converts the leading cells that have under 16 characters and no
// exponent, such as -12.345678, and says how many cells and bytes those were.
func shortDecimals(dst []float64, record []byte, separator, point byte) (cells, bytes int) {
	if fourAtOnce {
		return fourDecimalsAVX512(dst, record, separator, point)
	}
	if !cpu.X86.HasAVX2 || !cpu.X86.HasBMI2 || len(record) < 80 {
		return 0, 0
	}
	return shortDecimalsAVX2(dst, record, separator, point)
}

//go:noescape
func shortDecimalsAVX2(dst []float64, record []byte, separator, point byte) (cells, bytes int)

//go:noescape
func fourDecimalsAVX512(dst []float64, record []byte, separator, point byte) (cells, bytes int)
