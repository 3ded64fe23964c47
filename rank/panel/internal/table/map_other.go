//go:build !linux

package table

import "os"

func mapFile(*os.File, int64, int) (data []byte, release func()) { return nil, nil }
