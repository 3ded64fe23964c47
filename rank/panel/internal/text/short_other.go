//go:build !amd64 || purego

package text

func shortDecimals([]float64, []byte, byte, byte) (cells, bytes int) { return 0, 0 }
