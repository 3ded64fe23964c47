package folder

import (
	"cmp"
	"io"
	"math"
	"slices"
	"sync"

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
	atOnce    int              // the most files to write, if not 0
	early     map[string]entry // what WriteNow has written

	mu    sync.Mutex
	files []entry // in no order
}

// An entry is a File in less memory.
type entry struct {
	path string
	size int64
	sum  uint32
}

// A task writes so many files, or folders of them.
type task struct {
	count int
	write func(s *scribe, i int) error
}

// Limit keeps the writer to so many files at once, however many threads there are.
func (w *Writer) Limit(files int) { w.atOnce = files }

// Sub returns a writer for a folder within this one.
func (w *Writer) Sub(dir string) *Writer { return &Writer{w.prefix + dir + "/", w.queue, w.draft} }

// Add queues a file, for Finish to write.
func (w *Writer) Add(name string, write func(io.Writer) error) {
	*w.queue = append(*w.queue, task{1, func(s *scribe, _ int) (err error) {
		file, written := w.early[w.prefix+name]
		if !written || !s.finds(file) {
			file, err = s.create(w.prefix+name, write)
		}
		w.record(file)
		return cmp.Or(err, w.cancelled())
	}})
}

func (d *draft) record(file entry) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.files = append(d.files, file)
}

// AddFolders queues so many folders. fill adds one's files only when its turn comes, so that
// thousands take little memory, and one thread writes them all.
func (w *Writer) AddFolders(count int, dir func(i int) string, fill func(w *Writer, i int)) {
	*w.queue = append(*w.queue, task{count, func(s *scribe, i int) error {
		sub := &Writer{w.prefix + dir(i) + "/", new([]task), w.draft}
		fill(sub, i)
		for _, t := range *sub.queue {
			for j := range t.count {
				if err := t.write(s, j); err != nil {
					return err
				}
			}
		}
		return nil
	}})
}

// Then calls do once the files before it are written, within a folder of AddFolders.
func (w *Writer) Then(do func()) {
	*w.queue = append(*w.queue, task{1, func(*scribe, int) error { do(); return nil }})
}

// WriteNow writes a file that is yet to be added. If that fails, it is left to Finish.
func (w *Writer) WriteNow(name string, write func(io.Writer) error) {
	if _, done := w.early[w.prefix+name]; done {
		return
	}
	if file, err := w.scribe().create(w.prefix+name, write); err == nil {
		w.early[file.path] = file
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

// filesInFolder are a node's loadings, factors and specific factors.
const filesInFolder = 3

// flush writes the queue.
func (w *Writer) flush() error {
	queue, starts := *w.queue, []int{0}
	for i, t := range queue {
		starts = append(starts, starts[i]+t.count)
	}
	*w.queue = nil
	w.files = slices.Grow(w.files, filesInFolder*starts[len(queue)]) // growing by steps would hold them twice
	return linalg.Share(starts[len(queue)], min(linalg.Threads(), cmp.Or(w.atOnce, math.MaxInt)), func(i int) error {
		next, _ := slices.BinarySearch(starts, i+1)
		return queue[next-1].write(w.scribe(), i-starts[next-1])
	})
}
