//go:build !linux

package table

func mapFile(string, int64, int) (data []byte, release func()) { return nil, nil }
