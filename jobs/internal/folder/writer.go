package folder

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/factortree/factortree/linalg"
)

// A Writer builds a result beside its place.
type Writer struct {
	prefix string
	*draft
}

type draft struct {
	dir, path string // of the result, and of the draft
	cancelled func() error
	queue     []queued
	files     []File
	early     map[string]File // what WriteNow has written
}

type queued struct {
	name  string
	write func(io.Writer) error
}

// Sub returns a writer for a folder within this one.
func (w *Writer) Sub(dir string) *Writer { return &Writer{w.prefix + dir + "/", w.draft} }

// Add queues a file, for Finish to write.
func (w *Writer) Add(name string, write func(io.Writer) error) {
	w.queue = append(w.queue, queued{w.prefix + name, write})
}

// WriteNow writes a file that is yet to be added. If that fails, it is left to Finish.
func (w *Writer) WriteNow(name string, write func(io.Writer) error) {
	if _, done := w.early[w.prefix+name]; done {
		return
	}
	if file, err := (&scribe{root: w.path}).create(queued{w.prefix + name, write}); err == nil {
		w.early[file.Path] = file
	}
}

// flush writes the queue while one of the threads calls beside. Each takes a run of files at a
// time, so that two seldom work in one folder. Those at the top may be large, and are taken singly.
func (d *draft) flush(beside func() error) error {
	queue, entries := d.queue, make([]File, len(d.queue))
	run, ends := 1+len(queue)/(64*linalg.Threads()), []int{0}
	for i, q := range queue {
		if i+1-ends[len(ends)-1] == run || i+1 == len(queue) || !strings.Contains(q.name, "/") {
			ends = append(ends, i+1)
		}
	}
	err := linalg.Share(len(ends), linalg.Threads(), func(r int) (err error) {
		if r == 0 {
			return beside()
		}
		s := scribe{root: d.path}
		for i := ends[r-1]; i < ends[r] && err == nil; i++ {
			if file, written := d.early[queue[i].name]; written && s.finds(file) {
				entries[i] = file
			} else {
				entries[i], err = s.create(queue[i])
			}
			err = cmp.Or(err, d.cancelled())
		}
		return err
	})
	d.queue, d.files = nil, append(d.files, entries...)
	return err
}

// A scribe writes one file after another.
type scribe struct {
	root, folder string // the second is known to exist
}

var buffers = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, 64<<10) }}

// finds reports whether a file that was written early is still there: someone may have tidied it away.
func (s *scribe) finds(file File) bool {
	path := filepath.Join(s.root, filepath.FromSlash(file.Path))
	info, err := os.Stat(path)
	if err != nil {
		return false
	}
	s.folder = filepath.Dir(path)
	return info.Size() == file.Size
}

func (s *scribe) create(q queued) (File, error) {
	path := filepath.Join(s.root, filepath.FromSlash(q.name))
	if folder := filepath.Dir(path); folder != s.folder {
		if err := mkdir(folder); err != nil {
			return File{}, err
		}
		s.folder = folder
	}
	file, err := createFile(path)
	if err != nil {
		return File{}, err
	}
	summed := summer{to: file}
	buffered := buffers.Get().(*bufio.Writer)
	defer buffers.Put(buffered)
	buffered.Reset(&summed)
	if err := cmp.Or(q.write(buffered), buffered.Flush(), file.Close()); err != nil {
		return File{}, fmt.Errorf("%s: %w", q.name, err)
	}
	return File{q.name, summed.size, fmt.Sprintf("%08x", summed.sum)}, nil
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

// Finish writes the queued files, lists them in m, and writes description, which embeds m.
func (w *Writer) Finish(name, job string, m *Manifest, description any) error {
	*m = Manifest{Format: Format, Job: job}
	var text []byte // all but the list, which has to wait for the checksums
	err := w.flush(func() (err error) {
		text, err = indented(description, "")
		return err
	})
	if err != nil {
		return err
	}
	m.Files = make([]File, 0, len(w.files))
	for _, f := range w.files {
		if path, within := strings.CutPrefix(f.Path, w.prefix); within {
			m.Files = append(m.Files, File{path, f.Size, f.CRC32C})
		}
	}
	slices.SortFunc(m.Files, func(a, b File) int { return strings.Compare(a.Path, b.Path) })
	list, err := indented(m.Files, " ")
	if err != nil {
		return err
	}
	const key = "\n \"files\": " // no string holds a line break, and no inner key is indented so little
	before, after, _ := bytes.Cut(text, []byte(key+"null"))
	file, err := (&scribe{root: w.path}).create(queued{w.prefix + name, func(file io.Writer) error {
		for _, piece := range [][]byte{before, []byte(key), bytes.TrimSpace(list), after} {
			if _, err := file.Write(piece); err != nil {
				return err
			}
		}
		return nil
	}})
	w.files = append(w.files, file)
	return err
}

// Unlisted writes a file that the manifest leaves out. It does nothing if write is nil.
func (w *Writer) Unlisted(name string, write func(io.Writer) error) (err error) {
	if write != nil {
		_, err = (&scribe{root: w.path}).create(queued{w.prefix + name, write})
	}
	return err
}

// JSON returns a function that writes v, indented.
func JSON(v any) func(io.Writer) error {
	return func(w io.Writer) error {
		text, err := indented(v, "")
		if err == nil {
			_, err = w.Write(text)
		}
		return err
	}
}

func indented(v any, prefix string) ([]byte, error) {
	var compact, text bytes.Buffer // an indenting encoder would grow its buffer many times
	encoder := json.NewEncoder(&compact)
	encoder.SetEscapeHTML(false)
	err := cmp.Or(encoder.Encode(v), json.Indent(&text, compact.Bytes(), prefix, " "))
	return text.Bytes(), err
}
