package folder

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const listing = `{"format": 1, "groups": [{"files": [{"path": "inner"}]}], "middle": null, "files": [{"path": "a/b/c.csv"}, {"path": "d"}]}`

func TestOnlyAResultThatCouldBeOpenedHasPaths(t *testing.T) {
	for description, want := range map[string]string{
		listing:                                  "a a/b a/b/c.csv d model.json report.html run.json",
		listing[:len(listing)-1]:                 "",
		listing + "{}":                           "",
		"[" + listing + "]":                      "",
		`{"format": 99, "files": []}`:            "",
		`{"files": [{"path": "d"}]}`:             "",
		`{"format": 1, "files": {"a": 1}}`:       "",
		strings.Replace(listing, "a/b", "..", 1): "",
	} {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, ModelFile), []byte(description), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := Open(dir, nil)
		paths := earlierPaths(dir)
		got := slices.DeleteFunc(strings.Fields(".. a a/b a/b/c a/b/c.csv a/c.csv b d inner model.json report.html run.json"), func(path string) bool { return !paths.has(path) })
		if paths != nil && len(paths.hashes) != len(got) {
			t.Errorf("%s gives %d paths, of which %q are known", description, len(paths.hashes), got)
		}
		if strings.Join(got, " ") != want || (err == nil) != (want != "") {
			t.Errorf("%s gives %q, and opens with %v", description, got, err)
		}
	}
}

func FuzzScanManifest(f *testing.F) {
	f.Add(listing)
	f.Add(`{"format": 1, "files": 3, "groups": {"format": 2}}`)
	f.Fuzz(func(t *testing.T, description string) {
		if _, err := scanManifest(strings.NewReader(description), func(File) {}); err == nil && !json.Valid([]byte(description)) {
			t.Fatalf("%q was taken for JSON", description)
		}
	})
}

func TestAStrangerIsFoundAnywhereInALargeResult(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out")
	err := Write(t.Context(), dir, func(w *Writer) error {
		empty := Member{"table", func(int, io.Writer) error { return nil }}
		w.AddFolders(Folders{Len: 300, Dir: func(i int) string { return fmt.Sprint("groups/", i) }, Files: []Member{empty}})
		var described struct {
			Global map[string][]string `json:"global"`
			Manifest
		}
		described.Global = map[string][]string{"files": {"notes"}}
		return w.Finish(ModelFile, "fit", &described.Manifest, &described)
	})
	if err := cmp.Or(err, Check(dir)); err != nil {
		t.Fatal(err)
	}
	for _, stranger := range []string{"notes", "groups/notes", "groups/0/notes", "groups/150/notes", "groups/299/table.bak"} {
		if err := os.WriteFile(filepath.Join(dir, stranger), nil, 0o600); err != nil {
			t.Fatal(err)
		}
		if err := Check(dir); !strings.Contains(fmt.Sprint(err), "holds "+stranger+",") {
			t.Errorf("with %s: %v", stranger, err)
		}
		if err := os.Remove(filepath.Join(dir, stranger)); err != nil {
			t.Fatal(err)
		}
	}
}

func TestOfManyStrangersTheFirstByNameIsReported(t *testing.T) {
	dir := t.TempDir()
	for i := range 300 {
		if err := os.WriteFile(filepath.Join(dir, fmt.Sprint((i+150)%300)), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if err := Check(dir); !strings.Contains(fmt.Sprint(err), "holds 0,") {
		t.Error(err)
	}
}
