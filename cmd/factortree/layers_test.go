package main

import (
	"slices"
	"strings"
	"testing"
)

// layers run from top to bottom. A package may import its own layer and those
// below, except what it should know nothing of.
var layers = []struct {
	prefix    string
	knowsNone []string
}{
	{"cmd", []string{"github.com/nats-io", "gonum.org"}},
	{"jobs/model", []string{"github.com/nats-io", "github.com/spf13", "rank", "jobs/fit", "jobs/internal/track"}},
	{"jobs", []string{"github.com/nats-io", "github.com/spf13"}},
	{"rank/panel", []string{"github.com/nats-io", "collective"}},
	{"rank", []string{"gonum.org", "linalg/factor", "rank/panel"}},
	{"collective", []string{"gonum.org", "linalg", "os/exec"}},
	{"linalg/factor", []string{"os", "io", "net"}},
	{"linalg/frontier", []string{"linalg", "net", "fmt", "strings", "golang.org"}}, // which would initialise before it
	{"linalg", []string{"linalg/factor", "net"}},
}

func TestImportsPointDown(t *testing.T) {
	b := newBench(t)
	b.dir = fromRoot(".")
	const module = "github.com/factortree/factortree/"
	within := func(path, prefix string) bool { return path == prefix || strings.HasPrefix(path, prefix+"/") }
	depth := func(path string) int {
		return slices.IndexFunc([]string{"cmd", "jobs", "rank", "collective", "linalg"}, func(top string) bool { return within(path, top) })
	}
	listing := strings.ReplaceAll(b.succeed(b.start("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")), module, "")
	for line := range strings.Lines(listing) {
		path, imports := strings.Fields(line)[0], strings.Fields(line)[1:]
		if depth(path) < 0 && !within(path, "scripts") {
			t.Errorf("%s is in none of the layers", path)
		}
		for _, layer := range layers {
			if !within(path, layer.prefix) {
				continue
			}
			for _, imported := range imports {
				upward := depth(imported) >= 0 && depth(imported) < depth(path) || imported == "rank" && path != "cmd/factortree"
				if upward || slices.ContainsFunc(layer.knowsNone, func(prefix string) bool { return within(imported, prefix) }) {
					t.Errorf("%s imports %s", path, imported)
				}
			}
			break
		}
	}
	if !strings.Contains(listing, "jobs/fit ") {
		t.Fatal(listing)
	}
}
