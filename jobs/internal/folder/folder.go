// Package folder writes result folders whole or not at all, and reads them back
// against their checksums.
package folder

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/factortree/factortree/jobs/internal/input"
)

// Format is the version of the result folders that this release writes.
const Format = 1

// The files that describe a folder. The last two differ between runs, and have no checksum.
const (
	ModelFile  = "model.json"
	ResultFile = "result.json"
	RunFile    = "run.json"
	ReportFile = "report.html"
)

// A Manifest begins every model.json and result.json.
type Manifest struct {
	Format int    `json:"format"`
	Job    string `json:"job"`
	Files  []File `json:"files"`
}

// A File is one of a result's.
type File struct {
	Path   string `json:"path"`
	Size   int64  `json:"size"`
	CRC32C string `json:"crc32c"`
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Check returns an error unless a result can be written at dir without losing
// anything but an earlier result.
func Check(dir string) error {
	dir, err := resolve(dir)
	if err != nil {
		return err
	}
	if err := checkContent(dir); err != nil {
		return err
	}
	parent := filepath.Dir(dir)
	for _, err := os.Stat(parent); errors.Is(err, fs.ErrNotExist) && parent != filepath.Dir(parent); _, err = os.Stat(parent) {
		parent = filepath.Dir(parent)
	}
	trial, err := os.CreateTemp(parent, ".factortree") // removing a folder can wait for the disk
	if err != nil {
		return input.Errorf("cannot write a result beside %s (%w); choose another -o", dir, errors.Unwrap(err))
	}
	return errors.Join(trial.Close(), os.Remove(trial.Name()))
}

func resolve(dir string) (string, error) {
	if target, err := filepath.EvalSymlinks(dir); err == nil {
		dir = target
	}
	here, _ := os.Stat(".")
	if info, err := os.Stat(dir); dir == "" || err == nil && (os.SameFile(info, here) || isMountPoint(dir)) {
		return "", input.Errorf("-o %s: a result replaces its whole folder, so name a folder inside this one, such as %s", dir, filepath.Join(dir, "result"))
	}
	return filepath.Clean(dir), nil
}

func checkContent(dir string) error {
	if info, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil || !info.IsDir() {
		return input.Errorf("%s cannot be a result folder: it is a file, or lies within one; choose another -o", dir)
	}
	stranger, err := earlierPaths(dir).findStranger(dir, "")
	if stranger != "" {
		return input.Errorf("%s holds %s, which is no part of an earlier result; move it away, or choose another -o", dir, stranger)
	}
	return err
}

// Write lets fill build a result, and then puts it in the place of whatever result is at dir.
func Write(ctx context.Context, dir string, fill func(*Writer) error) error {
	w, err := Begin(dir)
	if err != nil {
		return err
	}
	return w.Complete(ctx, fill)
}

// Begin is the first half of Write. Complete or Discard must follow.
func Begin(dir string) (*Writer, error) {
	dir, err := resolve(dir)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Dir(dir), 0o777); err != nil {
		return nil, err
	}
	prefix := "." + filepath.Base(dir) + ".partial-"
	removeAbandoned(filepath.Dir(dir), prefix)
	return &Writer{queue: new([]*batch), draft: &draft{dir: dir, early: map[string]stamp{}, path: filepath.Join(filepath.Dir(dir), fmt.Sprint(prefix, rand.Uint64()))}}, nil
}

// Complete is the second half of Write.
func (w *Writer) Complete(ctx context.Context, fill func(*Writer) error) error {
	defer w.Discard() // or the result that it replaced
	w.cancelled = ctx.Err
	if err := fill(w); err != nil && ctx.Err() == nil {
		return fmt.Errorf("writing %s failed, and any earlier result there is unchanged: %w", w.dir, err)
	}
	w.written, w.early = nil, nil // the earlier result's list needs their memory
	if err := cmp.Or(context.Cause(ctx), checkContent(w.dir)); err != nil {
		return err
	}
	if _, err := os.Stat(w.dir); err != nil {
		return os.Rename(w.path, w.dir)
	}
	return exchange(w.path, w.dir)
}

// Discard removes what has been written.
func (w *Writer) Discard() { _ = os.RemoveAll(w.path) }

// removeAbandoned clears the drafts of processes that were killed.
func removeAbandoned(parent, prefix string) {
	entries, _ := os.ReadDir(parent)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), prefix) {
			continue
		}
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > 6*time.Hour {
			_ = os.RemoveAll(filepath.Join(parent, entry.Name()))
		}
	}
}

// exchangeByRenames swaps two folders where that cannot be done in one step.
func exchangeByRenames(draft, dir string) error {
	aside := draft + ".old"
	if err := os.Rename(dir, aside); err != nil {
		return err
	}
	if err := os.Rename(draft, dir); err != nil {
		return errors.Join(err, os.Rename(aside, dir))
	}
	return os.Rename(aside, draft)
}

// SafeName is a folder name that is distinct on any file system, whatever the node is called.
func SafeName(index, count int, name string) string {
	const longest = 48
	number := strconv.Itoa(index + 1)
	padding := strings.Repeat("0", len(strconv.Itoa(count))-len(number))
	slug := append(make([]byte, 0, longest), padding+number+"-"...)
	for i := 0; i < len(name) && len(slug) < longest; i++ {
		if c := name[i]; c >= '0' && c <= '9' || c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || c == '_' {
			slug = append(slug, c)
		} else if slug[len(slug)-1] != '-' {
			slug = append(slug, '-')
		}
	}
	return strings.TrimSuffix(string(slug), "-")
}
