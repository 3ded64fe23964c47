package folder

import (
	"cmp"
	"io"
	"slices"

	"github.com/factortree/factortree/linalg"
)

// A Writer builds a result beside its place.
type Writer struct {
	prefix string
	queue  *[]task
	*draft
}

type draft struct {
	dir, path string // of the result, and of the draft
	cancelled func() error
	files     []File
	early     map[string]File // what WriteNow has written
}

// A task writes a file, or a folder of them.
type task func(*scribe) ([]File, error)

// Sub returns a writer for a folder within this one.
func (w *Writer) Sub(dir string) *Writer { return &Writer{w.prefix + dir + "/", w.queue, w.draft} }

// Add queues a file, for Finish to write.
func (w *Writer) Add(name string, write func(io.Writer) error) {
	*w.queue = append(*w.queue, func(s *scribe) (_ []File, err error) {
		file, written := w.early[w.prefix+name]
		if !written || !s.finds(file) {
			file, err = s.create(w.prefix+name, write)
		}
		return []File{file}, cmp.Or(err, w.cancelled())
	})
}

// AddFolder queues a folder. fill adds its files only when their turn comes, so that
// thousands of folders take little memory, and one thread writes them all.
func (w *Writer) AddFolder(dir string, fill func(*Writer)) {
	*w.queue = append(*w.queue, func(s *scribe) (files []File, err error) {
		sub := &Writer{w.prefix + dir + "/", new([]task), w.draft}
		fill(sub)
		for _, write := range *sub.queue {
			written, err := write(s)
			if err != nil {
				return nil, err
			}
			files = append(files, written...)
		}
		return files, nil
	})
}

// WriteNow writes a file that is yet to be added. If that fails, it is left to Finish.
func (w *Writer) WriteNow(name string, write func(io.Writer) error) {
	if _, done := w.early[w.prefix+name]; done {
		return
	}
	if file, err := w.scribe().create(w.prefix+name, write); err == nil {
		w.early[file.Path] = file
	}
}

// Unlisted writes a file that the manifest leaves out. It does nothing if write is nil.
func (w *Writer) Unlisted(name string, write func(io.Writer) error) (err error) {
	if write != nil {
		_, err = w.scribe().create(w.prefix+name, write)
	}
	return err
}

func (d *draft) scribe() *scribe { return &scribe{root: d.path} }

// flush writes the queue.
func (w *Writer) flush() error {
	queue, written := *w.queue, make([][]File, len(*w.queue))
	*w.queue = nil
	err := linalg.Share(len(queue), linalg.Threads(), func(i int) (err error) {
		written[i], err = queue[i](w.scribe())
		queue[i] = nil
		return err
	})
	w.files = append(w.files, slices.Concat(written...)...)
	return err
}
