package folder

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/factortree/factortree/jobs/internal/input"
)

// A Reader reads a result's files.
type Reader struct {
	Manifest
	dir, name string
	listed    map[string]File
}

// descriptionName returns that of the file which holds a folder's manifest.
func descriptionName(dir string) string {
	if _, err := os.Stat(filepath.Join(dir, ModelFile)); errors.Is(err, fs.ErrNotExist) {
		return ResultFile
	}
	return ModelFile
}

// Open reads a folder's manifest and, unless it is nil, the description around it.
func Open(dir string, description any) (*Reader, error) {
	r := &Reader{dir: dir, name: descriptionName(dir), listed: map[string]File{}}
	content, err := os.ReadFile(filepath.Join(dir, r.name))
	if err != nil {
		return nil, input.Errorf("%s is not a result folder: it has no readable %s; give the folder that -o named", dir, ModelFile)
	}
	var version struct{ Format int }
	if err := json.Unmarshal(content, &version); err != nil || version.Format < 1 {
		return nil, r.Damaged(r.name, "it is not valid JSON with a format number")
	} else if version.Format > Format {
		return nil, input.Errorf("%s is in format %d, and this version of factortree reads formats up to %d; upgrade it", dir, version.Format, Format)
	}
	if err = json.Unmarshal(content, &r.Manifest); err == nil && description != nil {
		err = json.Unmarshal(content, description)
	}
	if err != nil {
		return nil, r.Damaged(r.name, err.Error())
	}
	for _, f := range r.Files {
		if r.listed[f.Path] = f; !filepath.IsLocal(f.Path) {
			return nil, r.Damaged(r.name, "it lists a file outside the folder")
		}
	}
	return r, nil
}

// Damaged returns the error for a file that is not as it was written.
func (r *Reader) Damaged(name, how string) error {
	return input.Errorf("%s is damaged: %s; copy the folder again, or run the job again", filepath.Join(r.dir, name), how)
}

// Has reports whether the manifest lists a file.
func (r *Reader) Has(name string) bool { return r.listed[name].Path != "" }

// Read returns a listed file, checked.
func (r *Reader) Read(name string) ([]byte, error) {
	if !r.Has(name) {
		return nil, r.Damaged(r.name, "it does not list "+name)
	}
	content, err := os.ReadFile(filepath.Join(r.dir, filepath.FromSlash(name)))
	if err != nil {
		return nil, r.Damaged(name, errors.Unwrap(err).Error())
	}
	if f := r.listed[name]; int64(len(content)) != f.Size || fmt.Sprintf("%08x", crc32.Checksum(content, castagnoli)) != f.CRC32C {
		return nil, r.Damaged(name, "its size or checksum is not the one in "+r.name)
	}
	return content, nil
}

// ReadRun fills run from run.json, if that is there and sound. Nothing depends on it.
func (r *Reader) ReadRun(run any) {
	if content, err := os.ReadFile(filepath.Join(r.dir, RunFile)); err == nil {
		_ = json.Unmarshal(content, run)
	}
}
