//go:build !linux

package child

import "syscall"

func dieWithParent() *syscall.SysProcAttr { return nil }

// Bind does nothing on this system.
func Bind(_, _ int) {}
