package folder

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
)

// A scribe writes one file after another.
type scribe struct {
	root, folder string // the second is known to exist
}

var buffers = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, 64<<10) }}

// finds reports whether a file that was written early is still there: someone may have tidied it away.
func (s *scribe) finds(file entry) bool {
	path := filepath.Join(s.root, filepath.FromSlash(file.path))
	info, err := os.Stat(path)
	if err != nil {
		return false
	}
	s.folder = filepath.Dir(path)
	return info.Size() == file.size
}

func (s *scribe) create(name string, write func(io.Writer) error) (entry, error) {
	path := filepath.Join(s.root, filepath.FromSlash(name))
	if folder := filepath.Dir(path); folder != s.folder {
		if err := mkdir(folder); err != nil {
			return entry{}, err
		}
		s.folder = folder
	}
	file, err := createFile(path)
	if err != nil {
		return entry{}, err
	}
	summed := summer{to: file}
	buffered := buffers.Get().(*bufio.Writer)
	defer buffers.Put(buffered)
	buffered.Reset(&summed)
	if err := cmp.Or(write(buffered), buffered.Flush(), file.Close()); err != nil {
		return entry{}, fmt.Errorf("%s: %w", name, err)
	}
	return entry{name, summed.size, summed.sum}, nil
}

// mkdir is os.MkdirAll in one system call, where the parent exists.
func mkdir(path string) error {
	if err := os.Mkdir(path, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return os.MkdirAll(path, 0o777)
	}
	return nil
}

type summer struct {
	to   io.Writer
	size int64
	sum  uint32
}

func (s *summer) Write(p []byte) (int, error) {
	s.size, s.sum = s.size+int64(len(p)), crc32.Update(s.sum, castagnoli, p)
	return s.to.Write(p)
}
