//go:build !linux

package linalg

func adviseHugePages([]float64) {}

func faultAhead(numbers []float64) []float64 { return numbers }

func untouched(n int) (numbers []float64, release func()) { return aligned(n), func() {} }
