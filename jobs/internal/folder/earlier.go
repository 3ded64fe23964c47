package folder

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"path"
	"path/filepath"
)

// earlierPaths returns the files and folders of the result at dir, or nil if it is none that this
// release could open. Unlike Open, it never holds the description, which grows with the groups.
func earlierPaths(dir string) map[string]bool {
	name := descriptionName(dir)
	file, err := os.Open(filepath.Join(dir, name))
	if err != nil {
		return nil
	}
	defer file.Close()
	paths, local := map[string]bool{name: true, RunFile: true, ReportFile: true}, true
	format, err := scanManifest(file, func(f File) {
		local = local && filepath.IsLocal(f.Path)
		for at := f.Path; !paths[at]; at = path.Dir(at) {
			paths[at] = true
		}
	})
	if err != nil || !local || format < 1 || format > Format {
		return nil
	}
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
