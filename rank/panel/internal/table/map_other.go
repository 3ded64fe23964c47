//go:build !linux

package table

import "os"

func mapFile(*os.File, int64, int) []byte { return nil }
func unmap([]byte)                        {}
func discard([]byte)                      {}
