package folder

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"strings"
	"sync"
)

// A scribe writes one file after another.
type scribe struct {
	root, folder string // the second is known to exist
}

var buffers = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, 64<<10) }}

// locate returns a file's path and its folder's.
func (s *scribe) locate(name string) (path, folder string) {
	path = s.root + "/" + name
	return path, path[:strings.LastIndexByte(path, '/')]
}

// finds reports whether a file that was written early is still there: someone may have tidied it away.
func (s *scribe) finds(name string, file stamp) bool {
	path, folder := s.locate(name)
	info, err := os.Stat(path)
	if err != nil {
		return false
	}
	s.folder = folder
	return info.Size() == file.length()
}

func (s *scribe) create(name string, write func(io.Writer) error) (stamp, error) {
	path, folder := s.locate(name)
	if folder != s.folder {
		if err := mkdir(folder); err != nil {
			return stamp{}, err
		}
		s.folder = folder
	}
	file, err := createFile(path)
	if err != nil {
		return stamp{}, err
	}
	summed := summer{to: file}
	buffered := buffers.Get().(*bufio.Writer)
	defer buffers.Put(buffered)
	buffered.Reset(&summed)
	if err := cmp.Or(write(buffered), buffered.Flush(), file.Close()); err != nil {
		return stamp{}, fmt.Errorf("%s: %w", name, err)
	}
	return summed.stamp, nil
}

// mkdir is os.MkdirAll in one system call, where the parent exists.
func mkdir(path string) error {
	if err := os.Mkdir(path, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return os.MkdirAll(path, 0o777)
	}
	return nil
}

type summer struct {
	to io.Writer
	stamp
}

func (s *summer) Write(p []byte) (int, error) {
	binary.LittleEndian.PutUint64(s.size[:], uint64(s.length())+uint64(len(p)))
	s.sum = crc32.Update(s.sum, castagnoli, p)
	return s.to.Write(p)
}
