package rank

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/rank/internal/child"
)

// spawn starts the other ranks as children, or takes over those on standby. Each reads its
// invitation from standard input, which then stays open so that the child notices if this process dies.
func (s *session) spawn() (invite func(invitation), err error) {
	args := make([]string, len(os.Args)-1)
	for i, arg := range os.Args[1:] {
		for _, url := range s.Servers.URLs {
			arg = strings.ReplaceAll(arg, url, withoutSecret(url))
		}
		args[i] = arg
	}
	children := child.Standby
	child.Standby = nil
	kill := func() {
		for _, p := range children {
			p.Kill()
		}
	}
	s.cleanups = append(s.cleanups, func() {
		defer time.AfterFunc(time.Second/2, kill).Stop() // for a child that is frozen or still computing
		for _, p := range children {
			p.Wait()
		}
	})
	for rank := 1; rank < s.size; rank++ {
		if rank > len(children) {
			p, err := child.Start(rank, s.size, args)
			if err != nil {
				kill()
				return nil, fmt.Errorf("starting rank %d: %w; try a smaller -n", rank, err)
			}
			children = append(children, p)
		}
		go s.watch(rank, children[rank-1])
		_, _ = children[rank-1].Input.WriteString("\n") // for standby.Main
	}
	return func(invited invitation) {
		for _, p := range children {
			_ = json.NewEncoder(p.Input).Encode(invited) // if the child is dead, watch says so
		}
	}, nil
}

// watch matters only if a child dies, since one exits with an error only after rank 0 has failed.
func (s *session) watch(rank int, p *child.Process) {
	if failure := p.Wait(); failure != "" {
		host, _ := os.Hostname()
		s.cancel(&collective.Failure{Rank: rank, Host: host, Lost: true, Cause: fmt.Sprintf("its process ended (%s)", failure)})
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
