package rank

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/factortree/factortree/collective"
)

const (
	spawnedRank = "FACTORTREE_SPAWNED_RANK"
	spawnedSize = "FACTORTREE_SPAWNED_SIZE"
)

// spawn starts the other ranks as children. Each reads its invitation from standard
// input, which then stays open so that the child notices if this process dies.
func (s *session) spawn() (invite func(invitation), err error) {
	program, err := os.Executable()
	if err != nil {
		return nil, fmt.Errorf("finding this program, to start more ranks: %w", err)
	}
	args := make([]string, len(os.Args)-1)
	for i, arg := range os.Args[1:] {
		for _, url := range s.Servers.URLs {
			arg = strings.ReplaceAll(arg, url, withoutSecret(url))
		}
		args[i] = arg
	}
	alive, kill := context.WithCancel(context.Background())
	var children sync.WaitGroup
	s.cleanups = append(s.cleanups, func() {
		defer kill()
		defer time.AfterFunc(time.Second/2, kill).Stop() // for a child that is frozen or still computing
		children.Wait()
	})
	var pipes []io.Writer
	for rank := 1; rank < s.size; rank++ {
		child := exec.CommandContext(alive, program, args...)
		child.Env = append(os.Environ(), fmt.Sprint(spawnedRank, "=", rank), fmt.Sprint(spawnedSize, "=", s.size))
		child.Stdout, child.Stderr, child.SysProcAttr = os.Stdout, os.Stderr, dieWithParent()
		pipe, err := child.StdinPipe()
		if err == nil {
			started := make(chan error)
			children.Go(func() { s.watch(rank, child, started) })
			err = <-started
		}
		if err != nil {
			kill()
			return nil, fmt.Errorf("starting rank %d: %w; try a smaller -n", rank, err)
		}
		pipes = append(pipes, pipe)
	}
	return func(invited invitation) {
		for _, pipe := range pipes {
			_ = json.NewEncoder(pipe).Encode(invited) // if the child is dead, watch says so
		}
	}, nil
}

func (s *session) watch(rank int, child *exec.Cmd, started chan<- error) {
	runtime.LockOSThread() // the parent-death signal follows the thread that forked
	defer runtime.UnlockOSThread()
	err := child.Start()
	if started <- err; err != nil {
		return
	}
	// A child exits with an error only after rank 0 has failed, so this matters only if it died.
	if err := child.Wait(); err != nil {
		host, _ := os.Hostname()
		s.cancel(&collective.Failure{Rank: rank, Host: host, Lost: true, Cause: fmt.Sprintf("its process ended (%v)", err)})
	}
}

func readInvitation() (invited invitation, err error) {
	if err := json.NewDecoder(os.Stdin).Decode(&invited); err != nil {
		return invited, fmt.Errorf("reading the invitation from rank 0: %w", err)
	}
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(1) // rank 0 is gone, and with it any use for this process
	}()
	return invited, nil
}
