package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
)

const (
	spoolBuffer  = 2 << 20  // text beyond this goes to a temporary file
	mostInMemory = 64 << 20 // if that cannot be written
)

// Spool collects what write produces, in memory while it is small.
func Spool(write func(io.Writer) error) (*Source, error) {
	s := &spool{}
	err := write(s)
	if s.overflows() { // write may have blamed the data
		err = fmt.Errorf("its text needs a temporary file (%w); set TMPDIR to a disk with room", s.failure)
	}
	if err != nil {
		return nil, errors.Join(err, s.close())
	}
	return &Source{SectionReader: io.NewSectionReader(s, 0, s.inFile+int64(len(s.tail))), Decoded: true, close: s.close}, nil
}

// A spool has its first bytes in a file, if it needs one, and the rest in memory.
type spool struct {
	file    *os.File
	inFile  int64
	tail    []byte
	failure error // of the file, which then takes no more
}

func (s *spool) overflows() bool { return s.failure != nil && len(s.tail) > mostInMemory }

func (s *spool) Write(p []byte) (n int, err error) {
	if len(s.tail)+len(p) > spoolBuffer && s.failure == nil {
		s.failure = s.flush()
	}
	if s.tail = append(s.tail, p...); s.overflows() {
		return len(p), s.failure
	}
	return len(p), nil
}

func (s *spool) flush() (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "factortree"); err != nil {
			return err
		}
		_ = os.Remove(s.file.Name()) // where open files can be removed, even a kill leaves nothing
	}
	if _, err = s.file.Write(s.tail); err == nil {
		s.inFile, s.tail = s.inFile+int64(len(s.tail)), s.tail[:0]
	}
	return err
}

func (s *spool) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < s.inFile {
		if n, err = s.file.ReadAt(p[:min(int64(len(p)), s.inFile-offset)], offset); err != nil || n == len(p) {
			return n, err
		}
	}
	more, err := bytes.NewReader(s.tail).ReadAt(p[n:], offset+int64(n)-s.inFile)
	return n + more, err
}

func (s *spool) close() error {
	if s.file == nil {
		return nil
	}
	defer os.Remove(s.file.Name())
	return s.file.Close()
}
