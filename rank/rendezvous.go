package rank

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/nats-io/nats.go"
)

// rendezvousPath differs between jobs, steps and restarts wherever a launcher tells them apart.
func (s *session) rendezvousPath() string {
	beside := filepath.Clean(cmp.Or(s.Beside, "factortree"))
	key := sha256.Sum256(fmt.Append(nil, filepath.Base(beside), "/", cmp.Or(s.Job, s.job)))
	return filepath.Join(filepath.Dir(beside), fmt.Sprintf(".factortree-%.8x.rendezvous", key))
}

// answer connects to the server that the file names. A stale file fails here,
// since no live server knows its token.
func (s *session) answer(path string) (*nats.Conn, invitation, error) {
	var invited invitation
	content, err := os.ReadFile(path) // opened afresh each time, which NFS needs
	if err == nil {
		err = json.Unmarshal(content, &invited)
	}
	if err != nil {
		return nil, invited, err
	}
	conn, err := s.dialEmbedded(invited)
	return conn, invited, err
}

func (s *session) hostRendezvous() (*nats.Conn, invitation, error) {
	path := s.rendezvousPath()
	taken := usagef("another rank 0 is running for %s: two processes claim rank 0, or a second job has the same output; give each job its own output, or its own --job ID", s.Beside)
	if other, _, err := s.answer(path); err == nil {
		other.Close()
		return nil, invitation{}, taken
	}
	_ = os.Remove(path)
	listen := s.Listen
	if listen == "" && s.neighbours == s.size {
		listen = "127.0.0.1"
	}
	conn, invited, err := s.embed(listen, func(invitation) {})
	if err != nil {
		return nil, invited, err
	}
	if err := publish(path, invited); err != nil {
		if conn.Close(); errors.Is(err, fs.ErrExist) {
			return nil, invited, taken
		}
		return nil, invited, s.unwritable(err)
	}
	s.cleanups = append(s.cleanups, func() { _ = os.Remove(path) })
	return conn, invited, nil
}

// publish makes the file appear whole, readable by its owner alone. It takes no
// locks, which many cluster file systems lack.
func publish(path string, invited invitation) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	draft, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path))
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	if err := errors.Join(json.NewEncoder(draft).Encode(invited), draft.Close()); err != nil {
		return err
	}
	if err = os.Link(draft.Name(), path); err == nil || errors.Is(err, fs.ErrExist) {
		return err
	}
	return os.Rename(draft.Name(), path) // the file system has no hard links
}

func (s *session) unwritable(err error) error {
	return usagef("the ranks meet through a file beside %s, which cannot be written (%w); choose another output", s.Beside, cmp.Or(errors.Unwrap(err), err))
}

// hopeless returns an error if no rank could create the file. A read-only mount may be this host's alone.
func hopeless(path string) error {
	folder := filepath.Dir(path)
	for _, err := os.Stat(folder); errors.Is(err, fs.ErrNotExist) && folder != filepath.Dir(folder); _, err = os.Stat(folder) {
		folder = filepath.Dir(folder)
	}
	trial, err := os.MkdirTemp(folder, ".factortree")
	if err != nil && !errors.Is(err, syscall.EROFS) {
		return err
	}
	_ = os.Remove(trial)
	return nil
}

func (s *session) attendRendezvous(ctx context.Context) (*nats.Conn, invitation, error) {
	path, start, probed := s.rendezvousPath(), time.Now(), false
	for {
		conn, invited, err := s.answer(path)
		if err == nil {
			return conn, invited, nil
		}
		if !probed && time.Since(start) > 3*time.Second { // rank 0 cannot say that it failed to write the file
			probed = true
			if err := hopeless(path); err != nil {
				return nil, invited, s.unwritable(err)
			}
		}
		if time.Since(start) > s.joinTimeout() {
			return nil, invited, fmt.Errorf("rank %d did not find rank 0 within %s (%w); the ranks need a shared file system for the output, or --nats", s.rank, s.joinTimeout(), err)
		}
		if err := pause(ctx, min(time.Millisecond+time.Since(start)/8, time.Second/2)); err != nil {
			return nil, invited, err
		}
	}
}
