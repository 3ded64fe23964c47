//go:build !purego

package text

import "golang.org/x/sys/cpu"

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

// shortDecimals converts the leading cells that have under 16 characters and no
// exponent, such as -12.345678, and says how many cells and bytes those were.
func shortDecimals(dst []float64, record []byte, separator, point byte) (cells, bytes int) {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasBMI2 || len(record) < 80 {
		return 0, 0
	}
	return shortDecimalsAVX2(dst, record, separator, point)
}

//go:noescape
func shortDecimalsAVX2(dst []float64, record []byte, separator, point byte) (cells, bytes int)
