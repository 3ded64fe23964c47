//go:build !linux

package table

func mapFile(handle, int64, int) []byte { return nil }
func unmap([]byte)                      {}
func discard([]byte)                    {}
