package folder

import (
	"encoding/json"
	"errors"
	"hash/maphash"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// A pathSet holds only hashes, since a result may have hundreds of thousands of files.
type pathSet struct {
	seed   maphash.Seed
	hashes []uint64 // ascending
}

func (s *pathSet) has(path string) (found bool) {
	if s != nil {
		_, found = slices.BinarySearch(s.hashes, maphash.String(s.seed, path))
	}
	return found
}

// findStranger returns the first by name of the paths within a folder of dir that the set lacks, if there are any.
// Unlike fs.WalkDir, it never holds the whole list of a folder.
func (s *pathSet) findStranger(dir, folder string) (first string, err error) {
	listing, err := os.Open(filepath.Join(dir, folder))
	if err != nil {
		return "", err
	}
	defer listing.Close()
	for {
		entries, err := listing.ReadDir(256)
		if errors.Is(err, io.EOF) {
			return first, nil
		}
		for i := 0; i < len(entries) && err == nil; i++ {
			stranger := ""
			if inner := path.Join(folder, entries[i].Name()); !s.has(inner) && entries[i].Name() != ".DS_Store" {
				stranger = inner
			} else if entries[i].IsDir() {
				stranger, err = s.findStranger(dir, inner)
			}
			if stranger != "" && (first == "" || stranger < first) {
				first = stranger
			}
		}
		if err != nil {
			return "", err
		}
	}
}

// earlierPaths returns the files and folders of the result at dir, or nil if it is none that this
// release could open. Unlike Open, it never holds the description, which grows with the groups.
func earlierPaths(dir string) *pathSet {
	name := descriptionName(dir)
	file, err := os.Open(filepath.Join(dir, name))
	if err != nil {
		return nil
	}
	defer file.Close()
	paths, local, last := &pathSet{seed: maphash.MakeSeed()}, true, ""
	add := func(f File) {
		local = local && filepath.IsLocal(f.Path)
		for at := f.Path; local && at != "." && !strings.HasPrefix(last, at+"/"); at = path.Dir(at) {
			paths.hashes = append(paths.hashes, maphash.String(paths.seed, at))
		}
		last = f.Path
	}
	for _, unlisted := range []string{name, RunFile, ReportFile} {
		add(File{Path: unlisted})
	}
	format, err := scanManifest(file, add)
	if err != nil || !local || format < 1 || format > Format {
		return nil
	}
	slices.Sort(paths.hashes)
	return paths
}

var errNoDescription = errors.New("it is not one JSON object")

// scanManifest visits the files that a description lists, and returns its format.
func scanManifest(description io.Reader, visit func(File)) (format int, err error) {
	d := json.NewDecoder(description)
	if opening, _ := d.Token(); opening != json.Delim('{') {
		return 0, errNoDescription
	}
	var skipped json.RawMessage
	skip := func() error { return d.Decode(&skipped) }
	for err == nil && d.More() {
		var key json.Token
		switch key, err = d.Token(); key {
		case nil:
		case "format":
			err = d.Decode(&format)
		case "files":
			err = eachElement(d, func() error {
				var f File
				if err := d.Decode(&f); err != nil {
					return err
				}
				visit(f)
				return nil
			})
		case "groups", "middle":
			err = eachElement(d, skip)
		case "global": // which lists every group's factors
			err = skipByTokens(d)
		default:
			err = skip()
		}
	}
	closing, _ := d.Token()
	if _, end := d.Token(); err == nil && (closing != json.Delim('}') || !errors.Is(end, io.EOF)) {
		err = errNoDescription
	}
	return format, err
}

// skipByTokens passes over the next value without holding it, which is slower.
func skipByTokens(d *json.Decoder) error {
	for depth := 0; ; {
		token, err := d.Token()
		switch token {
		case json.Delim('{'), json.Delim('['):
			depth++
		case json.Delim('}'), json.Delim(']'):
			depth--
		}
		if err != nil || depth <= 0 {
			return err
		}
	}
}

// eachElement lets decode take each element of the next value, if that is an array.
func eachElement(d *json.Decoder, decode func() error) error {
	opening, err := d.Token()
	if err != nil || opening != json.Delim('[') {
		return err
	}
	for d.More() {
		if err := decode(); err != nil {
			return err
		}
	}
	_, err = d.Token()
	return err
}
