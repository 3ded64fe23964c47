//go:build !linux

package child

import "syscall"

func dieWithParent() *syscall.SysProcAttr { return nil }

// Allowed does not know the cores on this system.
func Allowed() Cores { return Cores{} }

// Unbind does nothing on this system.
func Unbind(Cores) {}

// MakeWay does nothing on this system.
func MakeWay(int) {}

// Bind does nothing on this system.
func Bind(_, _ int) {}
