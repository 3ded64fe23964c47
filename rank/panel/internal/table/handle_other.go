//go:build !linux

package table

import (
	"os"
	"syscall"
)

type handle struct{ *os.File }

func openHandle(path string) (handle, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	return handle{file}, err
}

func (h handle) size() (size int64, regular bool, err error) {
	info, err := h.Stat()
	if err != nil {
		return 0, false, err
	}
	return info.Size(), info.Mode().IsRegular(), nil
}
