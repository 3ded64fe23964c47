package model_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/model"
)

func TestADraftLeavesNoTraceInTheResultOrBesideIt(t *testing.T) {
	m := fitted(t, fit.Options{})
	for name, c := range map[string]struct {
		dir, format string
		groups      int
		kept        bool
	}{
		"as expected":     {"out", "csv", 3, true},
		"a group dropped": {"out", "csv", 4, false},
		"another format":  {"out", "npy", 3, false},
		"another folder":  {"other", "csv", 3, false},
	} {
		t.Run(name, func(t *testing.T) {
			parent := t.TempDir()
			draft := model.NewDraft(model.Output{Dir: filepath.Join(parent, c.dir), Format: c.format})
			draft.AddGroup(c.groups-2, c.groups, "b", m.Times(), m.Groups[1].Factors)
			early, _ := filepath.Glob(filepath.Join(parent, ".*", "groups", "*", "*"))
			if len(early) != 1 {
				t.Fatalf("the draft holds %v", early)
			}
			written, err := os.Open(early[0]) // while it is open, no other file gets its identity
			if err != nil {
				t.Fatal(err)
			}
			defer written.Close()
			out := filepath.Join(parent, "out")
			if err := m.Save(t.Context(), model.Output{Dir: out, Draft: draft}); err != nil {
				t.Fatal(err)
			}
			draft.Discard()
			if got, err := model.Open(out); err != nil || content(got) != content(m) {
				t.Errorf("the result differs: %v", err)
			}
			tables, _ := filepath.Glob(filepath.Join(out, "groups", "*", "factors.*"))
			if left, _ := os.ReadDir(parent); len(left) != 1 || len(tables) != 3 {
				t.Fatalf("left %v, and %v", left, tables)
			}
			before, _ := written.Stat()
			if after, _ := os.Stat(tables[1]); os.SameFile(before, after) != c.kept {
				t.Errorf("want the early file kept: %t", c.kept)
			}
		})
	}
}

func TestADraftThatWasTidiedAwayIsWrittenAgain(t *testing.T) {
	m, parent := fitted(t, fit.Options{}), t.TempDir()
	to := model.Output{Dir: filepath.Join(parent, "out")}
	to.Draft = model.NewDraft(to)
	to.Draft.AddGroup(0, 3, "a", m.Times(), m.Groups[0].Factors)
	if err := os.RemoveAll(parent); err != nil {
		t.Fatal(err)
	}
	to.Draft.AddGroup(1, 3, "b", m.Times(), m.Groups[1].Factors)
	early, _ := filepath.Glob(filepath.Join(parent, ".*", "groups", "*", "*"))
	if err := errors.Join(os.Truncate(early[0], 10), m.Save(t.Context(), to)); err != nil {
		t.Fatal(err)
	}
	if got, err := model.Open(to.Dir); err != nil || content(got) != content(m) {
		t.Errorf("the result differs: %v", err)
	}
}

func TestADiscardedDraftStaysGone(t *testing.T) {
	m, parent := fitted(t, fit.Options{}), t.TempDir()
	for _, dir := range []string{"out", "new/parents/out"} {
		draft := model.NewDraft(model.Output{Dir: filepath.Join(parent, dir)})
		draft.AddGroup(0, 3, "a", m.Times(), m.Groups[0].Factors)
		draft.Discard()
		draft.AddGroup(1, 3, "b", m.Times(), m.Groups[1].Factors)
		if left, _ := os.ReadDir(parent); len(left) != 0 {
			t.Errorf("%s left %v", dir, left)
		}
	}
}
