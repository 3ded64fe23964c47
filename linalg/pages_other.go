//go:build !linux

package linalg

func adviseHugePages([]float64) {}

func untouched(n int) (numbers []float64, release func()) { return aligned(n), func() {} }
