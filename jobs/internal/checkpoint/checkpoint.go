// Package checkpoint saves finished pieces of work under a digest of all that
// they depend on, so that a piece is either right or not found.
package checkpoint

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/linalg"
)

// A Store is a folder of pieces. A nil one keeps nothing.
type Store struct {
	dir, scope string
	reused     atomic.Int64
}

// program identifies this very build, since pieces are stored in its own encoding. Two checksums
// tell builds apart well enough, and SHA-256 would take every rank a third of a second on older processors.
var program = sync.OnceValues(func() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	first, second := crc32.NewIEEE(), crc32.New(crc32.MakeTable(crc32.Castagnoli))
	size, err := io.Copy(io.MultiWriter(first, second), file)
	kernel, _ := linalg.Kernel()
	return fmt.Sprint(size, first.Sum32(), second.Sum32(), " ", kernel), err
})

// Open returns a store for work under the given options, or nil if dir is empty.
func Open(dir string, options any) (*Store, error) {
	if dir == "" {
		return nil, nil
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, input.Errorf("--checkpoint: %w; choose a folder that can be written", err)
	}
	build, err := program()
	return &Store{dir: dir, scope: fmt.Sprintf("%s %#v", build, options)}, err
}

// Reused returns how many pieces have been found.
func (s *Store) Reused() int {
	if s == nil {
		return 0
	}
	return int(s.reused.Load())
}

// A Key describes a piece. It is called only if there is a store.
type Key func() (string, error)

func (s *Store) path(key Key) (string, error) {
	text, err := key()
	return filepath.Join(s.dir, fmt.Sprintf("%x.piece", sha256.Sum256([]byte(s.scope+"\x00"+text)))), err
}

// seal ties content to its name, so that a torn or misplaced file is noticed.
func seal(path string, content []byte) []byte {
	hash := sha256.New()
	hash.Write([]byte(filepath.Base(path)))
	hash.Write(content)
	return hash.Sum(nil)
}

// Find returns a piece if it is saved and sound.
func Find[T any](s *Store, key Key) (piece T, found bool, err error) {
	if s == nil {
		return piece, false, nil
	}
	path, err := s.path(key)
	if err != nil {
		return piece, false, err
	}
	content, _ := os.ReadFile(path)
	if end := len(content) - sha256.Size; end >= 0 && bytes.Equal(content[end:], seal(path, content[:end])) {
		if piece, err := collective.Decode[T](content[:end]); err == nil {
			s.reused.Add(1)
			return piece, true, nil
		}
	}
	return piece, false, nil
}

// Save stores a piece.
func Save[T any](s *Store, key Key, piece T) error {
	if s == nil {
		return nil
	}
	path, err := s.path(key)
	if err != nil {
		return err
	}
	content, err := collective.Encode(piece)
	if err != nil {
		return err
	}
	draft, err := os.CreateTemp(s.dir, "*.partial")
	if err == nil {
		defer os.Remove(draft.Name())
		_, err = draft.Write(append(content, seal(path, content)...))
		if err = errors.Join(err, draft.Close()); err == nil {
			return os.Rename(draft.Name(), path)
		}
	}
	return fmt.Errorf("saving a checkpoint: %w", err)
}

// Do returns the saved piece, or computes and saves it.
func Do[T any](s *Store, key Key, compute func() (T, error)) (T, error) {
	piece, found, err := Find[T](s, key)
	if found || err != nil {
		return piece, err
	}
	if piece, err = compute(); err != nil {
		return piece, err
	}
	return piece, Save(s, key, piece)
}
