// Package standby starts a program's local ranks ahead of need, so that they load
// and initialise beside it and not after it. It imports so little that a package
// which calls Start from init runs before the program's larger libraries do.
package standby

import (
	"os"
	"runtime"

	"github.com/factortree/factortree/rank/internal/child"
)

// Start starts the other ranks of a job of the given size, with this process's
// arguments, if there is a core for each. The program must then run through Main.
//
// The size may be a guess. rank.Run takes the processes over if it needs just
// those, and otherwise they end without having done anything.
func Start(size int) {
	if isChild() || child.Standby != nil || size > runtime.GOMAXPROCS(0) {
		return
	}
	for rank := 1; rank < size; rank++ {
		p, err := child.Start(rank, size, os.Args[1:])
		if err != nil { // rank.Run will try again, and report it
			child.Dismiss()
			return
		}
		child.Standby = append(child.Standby, p)
	}
	child.MakeWay(size)
}

// Main calls run and exits with its code. A local rank first waits until rank 0 has
// called rank.Run, so only rank 0 complains of a bad flag or prints help.
func Main(run func() (exitCode int)) {
	if isChild() {
		if _, err := os.Stdin.Read(make([]byte, 1)); err != nil {
			os.Exit(1) // rank 0 is gone
		}
	}
	code := run()
	child.Dismiss()
	os.Exit(code)
}

func isChild() bool { return os.Getenv(child.RankVariable) != "" }
