package folder

import (
	"encoding/json"
	"maps"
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
		got := slices.DeleteFunc(slices.Sorted(maps.Keys(earlierPaths(dir))), func(path string) bool { return path == "." })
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
