package rank

import "syscall"

// dieWithParent ends even a child that is stopped and cannot see its pipe close.
func dieWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
