//go:build !linux

package rank

import "syscall"

func dieWithParent() *syscall.SysProcAttr { return nil }
