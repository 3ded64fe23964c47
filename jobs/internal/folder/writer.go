package folder

import (
	"cmp"
	"io"
	"math"
	"slices"

	"github.com/factortree/factortree/linalg"
)

// A Writer builds a result beside its place.
type Writer struct {
	prefix string
	queue  *[]*batch
	*draft
}

type draft struct {
	dir, path string // of the result, and of the draft
	cancelled func() error
	atOnce    int              // the most files to write, if not 0
	early     map[string]stamp // what WriteNow has written
	written   []*batch         // in no order
}

// Folders all hold files of the same names, so that thousands take little memory. One thread writes the whole of a folder.
type Folders struct {
	Len   int
	Dir   func(i int) string // the manifest keeps their order, and that of Files
	Files []Member
	Done  func(i int) // if not nil, follows the last of a folder's files
}

// A Member is a file that each of some Folders has.
type Member struct {
	Name  string
	Write func(folder int, file io.Writer) error
}

// A batch is some Folders within a writer's, or files of its own if Dir is nil.
type batch struct {
	Folders
	prefix, firstPath string
	stamps            []stamp // folder by folder
}

// folder returns what the paths of one's files begin with.
func (b *batch) folder(i int) string {
	if b.Dir == nil {
		return b.prefix
	}
	return b.prefix + b.Dir(i) + "/"
}

// Limit keeps the writer to so many files at once, however many threads there are.
func (w *Writer) Limit(files int) { w.atOnce = files }

// Sub returns a writer for a folder within this one.
func (w *Writer) Sub(dir string) *Writer { return &Writer{w.prefix + dir + "/", w.queue, w.draft} }

// Add queues a file, for Finish to write.
func (w *Writer) Add(name string, write func(io.Writer) error) {
	w.AddFolders(Folders{Len: 1, Files: []Member{{name, func(_ int, file io.Writer) error { return write(file) }}}})
}

// AddFolders is Add for many files.
func (w *Writer) AddFolders(f Folders) {
	if f.Len > 0 {
		b := &batch{Folders: f, prefix: w.prefix, stamps: make([]stamp, f.Len*len(f.Files))}
		b.firstPath, *w.queue = b.folder(0)+f.Files[0].Name, append(*w.queue, b)
	}
}

// WriteNow writes a file that is yet to be added. If that fails, it is left to Finish.
func (w *Writer) WriteNow(name string, write func(io.Writer) error) {
	if _, done := w.early[w.prefix+name]; done {
		return
	}
	if file, err := w.scribe().create(w.prefix+name, write); err == nil {
		w.early[w.prefix+name] = file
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
	queue, starts := *w.queue, []int{0}
	for i, b := range queue {
		starts = append(starts, starts[i]+b.Len)
	}
	*w.queue, w.written = nil, append(w.written, queue...)
	return linalg.Share(starts[len(queue)], min(linalg.Threads(), cmp.Or(w.atOnce, math.MaxInt)), func(i int) error {
		next, _ := slices.BinarySearch(starts, i+1)
		return w.writeFolder(queue[next-1], i-starts[next-1])
	})
}

func (d *draft) writeFolder(b *batch, i int) (err error) {
	s, folder := d.scribe(), b.folder(i)
	for j, member := range b.Files {
		path := folder + member.Name
		file, written := d.early[path]
		if !written || !s.finds(path, file) {
			file, err = s.create(path, func(file io.Writer) error { return member.Write(i, file) })
		}
		if err := cmp.Or(err, d.cancelled()); err != nil {
			return err
		}
		b.stamps[i*len(b.Files)+j] = file
	}
	if b.Done != nil {
		b.Done(i)
	}
	return nil
}
