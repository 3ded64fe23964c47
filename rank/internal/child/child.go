// Package child starts copies of this program as local ranks. It imports little,
// so that it can be used before the program's libraries are initialised.
package child

import (
	"os"
	"runtime"
	"strconv"
)

// The environment variables that tell a child its place.
const (
	RankVariable = "FACTORTREE_SPAWNED_RANK"
	SizeVariable = "FACTORTREE_SPAWNED_SIZE"
)

// Standby holds children that were started ahead of need: ranks 1 and up of a job of len+1.
var Standby []*Process

// Cores has a bit for each core.
type Cores [16]uint64

// A Process is a running child.
type Process struct {
	Input *os.File // its standard input

	process *os.Process
	ended   chan struct{}
	state   *os.ProcessState
}

// Start starts a rank with the given arguments.
func Start(rank, size int, args []string) (*Process, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	p, started := &Process{Input: writer, ended: make(chan struct{})}, make(chan error)
	go func() {
		runtime.LockOSThread() // the parent-death signal follows the thread that forked
		Bind(rank, size)
		defer close(p.ended)
		defer writer.Close()
		var err error
		p.process, err = os.StartProcess(program, append([]string{program}, args...), &os.ProcAttr{
			Env:   append([]string{RankVariable + "=" + strconv.Itoa(rank), SizeVariable + "=" + strconv.Itoa(size)}, os.Environ()...),
			Files: []*os.File{reader, os.Stdout, os.Stderr}, Sys: dieWithParent(),
		})
		if started <- err; err == nil {
			p.state, _ = p.process.Wait()
		}
	}()
	return p, <-started
}

// Wait returns once the child has ended, and says how unless it succeeded.
func (p *Process) Wait() (failure string) {
	if <-p.ended; p.state == nil || p.state.Success() {
		return ""
	}
	return p.state.String()
}

// Kill ends the child, unless it has ended.
func (p *Process) Kill() { _ = p.process.Kill() }

// Dismiss ends the children on standby.
func Dismiss() {
	for _, p := range Standby {
		p.Kill()
		p.Wait()
	}
	Standby = nil
}
