package model_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/rank/panel"
)

func ExampleOpen() {
	m, err := model.Open("testdata/format-1/csv")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(m.Series), "series from", m.Time[0], "in groups", m.Groups[0].Name, m.Groups[1].Name, m.Groups[2].Name)
	// Output: 7 series from 2020-02 in groups a b c
}

// content prints all that a model holds, apart from its run.
func content(m *model.Model) string {
	var b strings.Builder
	matrices := func(all ...*mat.Dense) {
		for _, t := range all {
			for i := 0; t != nil && i < t.RawMatrix().Rows; i++ {
				fmt.Fprint(&b, t.RawRowView(i))
			}
		}
	}
	fmt.Fprintln(&b, m.Time, m.Series, m.Stability, m.Options, m.Warnings, m.Dropped, m.Filled, m.Outliers)
	matrices(m.Loadings, m.Weights, m.Variance)
	for _, n := range append(append([]model.Node{m.Global}, m.Groups...), m.Middle...) {
		fmt.Fprintln(&b, n.Name, n.Parent, n.Series, n.Eigenvalues, n.Next, n.Converged, n.AtBound, n.Inputs)
		matrices(n.Factors, n.Specific(), n.Loadings)
	}
	for _, segment := range m.Segments {
		b.WriteString(content(segment))
	}
	return b.String()
}

func fitted(t *testing.T, o fit.Options) (m *model.Model) {
	t.Helper()
	data, err := panel.Open([]string{"testdata/panel.csv"}, panel.Options{Groups: "testdata/groups.csv", Transform: "diff"})
	if err == nil {
		err = collective.Run(t.Context(), 1, func(ctx context.Context, c *collective.Comm) (err error) {
			m, err = fit.Run(ctx, c, data, o)
			return err
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestSharesAddUpToOneUnderEveryScheme(t *testing.T) {
	for _, scheme := range []string{"exact", "average", "segment"} {
		s := fitted(t, fit.Options{Segments: 2, Horizontal: scheme}).Shares()
		if s.Global <= 0 || math.Abs(s.Global+s.Specific+s.Idiosyncratic-1) > 1e-12 {
			t.Errorf("%s: %+v", scheme, s)
		}
	}
}

func TestEveryFormatRoundTripsExactly(t *testing.T) {
	for _, o := range []fit.Options{{Outliers: 5}, {KeepGlobal: true}, {GroupFactors: "0"}, {Segments: 2, Horizontal: "segment"}} {
		for _, format := range []string{"csv", "npy", "parquet"} {
			m, dir := fitted(t, o), filepath.Join(t.TempDir(), "out")
			if err := m.Save(t.Context(), model.Output{Dir: dir, Format: format}); err != nil {
				t.Fatal(err)
			}
			if got, err := model.Open(dir); err != nil {
				t.Errorf("%s, %+v: %v", format, o, err)
			} else if content(got) != content(m) {
				t.Errorf("%s, %+v:\n%s\n%s", format, o, content(got), content(m))
			}
		}
	}
}

// The folders under testdata/format-1 were written by the first release. Never write them again.
func TestFormat1OpensWhole(t *testing.T) {
	for name, o := range map[string]fit.Options{"csv": {}, "npy": {}, "parquet": {}, "segments": {Segments: 2, Horizontal: "segment", KeepGlobal: true}} {
		stored, err := model.Open(filepath.Join("testdata/format-1", name))
		if err != nil {
			t.Fatal(err)
		}
		o.Standardize, o.GroupFactors = true, "1"
		split := func(m *model.Model) []string {
			return strings.FieldsFunc(content(m), func(r rune) bool { return strings.ContainsRune(" \n[]{}", r) })
		}
		if o.Segments == 0 && (len(stored.Warnings) != 2 || !strings.Contains(stored.Warnings[1], "upper bound in top, the root")) {
			t.Errorf("%s has the warnings %q", name, stored.Warnings)
		}
		fresh := fitted(t, o)
		for _, m := range slices.Concat([]*model.Model{stored, fresh}, stored.Segments, fresh.Segments) {
			m.Warnings = nil // their wording may change
		}
		got, want := split(stored), split(fresh)
		if len(got) != len(want) {
			t.Fatalf("%s holds %d items, and the same fit now %d", name, len(got), len(want))
		}
		for i := range got {
			a, _ := strconv.ParseFloat(got[i], 64)
			if b, err := strconv.ParseFloat(want[i], 64); got[i] != want[i] && (err != nil || !(math.Abs(a-b) < 1e-6)) {
				t.Fatalf("%s: item %d is %s, and in the same fit now %s", name, i, got[i], want[i])
			}
		}
	}
}

func TestDamageIsNamed(t *testing.T) {
	replace := func(old, with string) func(string) string {
		return func(s string) string { return strings.Replace(s, old, with, 1) }
	}
	for want, c := range map[string]struct {
		file   string
		change func(string) string
	}{
		"weights.csv is damaged: its size or checksum":  {"weights.csv", replace("0.", "1.")},
		"model.json is damaged: it is not valid JSON":   {"model.json", func(s string) string { return s[:100] }},
		"is in format 2, and this version":              {"model.json", replace(`"format": 1`, `"format": 2`)},
		"it lists a file outside the folder":            {"model.json", replace(`"path": "factors.csv"`, `"path": "../factors.csv"`)},
		"it disagrees with series.csv":                  {"model.json", replace(`"series": 2`, `"series": 9`)},
		"factors.csv is damaged: no such file":          {"groups/2-b/factors.csv", nil},
		"is not a result folder: it has no readable mo": {"model.json", nil},
	} {
		dir := t.TempDir()
		err := os.CopyFS(dir, os.DirFS("testdata/format-1/csv"))
		path := filepath.Join(dir, c.file)
		if original, _ := os.ReadFile(path); c.change != nil && err == nil {
			err = os.WriteFile(path, []byte(c.change(string(original))), 0o600)
		} else if err == nil {
			err = os.Remove(path)
		}
		if err != nil {
			t.Fatal(err)
		}
		if _, err := model.Open(dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzDescription(f *testing.F) {
	dir := f.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/format-1/npy")); err != nil {
		f.Fatal(err)
	}
	original, _ := os.ReadFile(filepath.Join(dir, "model.json"))
	f.Add(original)
	f.Fuzz(func(t *testing.T, description []byte) {
		if err := os.WriteFile(filepath.Join(dir, "model.json"), description, 0o600); err != nil {
			t.Fatal(err)
		}
		if m, err := model.Open(dir); err == nil && len(m.Series) != m.Loadings.RawMatrix().Rows {
			t.Fatal("an inconsistent model was opened")
		}
	})
}
