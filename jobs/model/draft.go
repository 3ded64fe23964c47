package model

import (
	"cmp"
	"os"
	"path/filepath"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/folder"
)

// A Draft is a model's folder that is begun during the fit, while rank 0 has nothing else to do.
// Give it to one fit, as Options.Draft, and then to Save, as Output.Draft. It only saves time:
// Save writes whatever it lacks.
type Draft struct {
	dir, format string

	mu     sync.Mutex
	writer *folder.Writer // nil until there is something to write
	groups int
	ended  bool
}

// NewDraft writes nothing yet. Call Discard if the fit fails.
func NewDraft(o Output) *Draft { return &Draft{dir: o.Dir, format: cmp.Or(o.Format, "csv")} }

// AddGroup writes the factors, T x k, of what is expected to be one of so many groups.
func (d *Draft) AddGroup(index, groups int, name string, times Times, factors *mat.Dense) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.writer == nil && !d.ended && folder.CheckFormat(d.format) == nil && d.hasParent() {
		d.writer, _ = folder.Begin(d.dir) // Save will report an error
	}
	if d.groups = groups; d.writer != nil {
		d.writer.Sub(nodeDir("groups", index, groups, name)).WriteNow("factors."+d.format, heldOverTime(times, d.format, "G", factors).write)
	}
}

// hasParent spares a fit that fails from leaving empty folders.
func (d *Draft) hasParent() bool {
	_, err := os.Stat(filepath.Dir(filepath.Clean(d.dir)))
	return err == nil
}

// Discard removes what has been written, unless Save has taken it. d may be nil.
func (d *Draft) Discard() {
	if w, _ := d.end(); w != nil {
		w.Discard()
	}
}

func (d *Draft) end() (w *folder.Writer, groups int) {
	if d == nil {
		return nil, 0
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	w, d.writer, d.ended = d.writer, nil, true
	return w, d.groups
}

// take returns the draft's writer, or a new one. A group that was dropped has renumbered the others.
func (d *Draft) take(dir, format string, groups int) (*folder.Writer, error) {
	if w, expected := d.end(); w != nil && d.dir == dir && d.format == format && expected == groups {
		return w, nil
	} else if w != nil {
		w.Discard()
	}
	return folder.Begin(dir)
}
