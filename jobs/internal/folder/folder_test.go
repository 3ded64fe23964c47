package folder

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"
)

func TestCSVKeepsTextAndNumbersExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table := Table{Header: []string{"name", "x", "y"}}
		names := rapid.SliceOfN(rapid.StringMatching(`['=+@\-1a," ;\n]{0,4}`), 1, 8).Draw(t, "names")
		for _, name := range names {
			table.Append([]string{name}, rapid.Float64().Draw(t, "x"), math.NaN())
		}
		var text bytes.Buffer
		err := table.Write(&text, "csv")
		got, readErr := readCSV(text.Bytes(), 1)
		if err != nil || readErr != nil || !slices.Equal(got.Keys[0], names) || !floats.Same(got.Values.RawMatrix().Data, table.Values.RawMatrix().Data) {
			t.Fatalf("%q: %v, %v", text.String(), err, readErr)
		}
		for _, name := range names {
			if cell := strings.TrimPrefix(string(appendText(nil, name)), `"`); cell != "" && strings.ContainsRune("=+@", rune(cell[0])) {
				t.Fatalf("%q would run as a formula", cell)
			}
		}
	})
}

func TestBandsWriteTheSameBytesAsTheWholeTable(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		header, sizes := []string{"name", "x", "y"}, rapid.SliceOfN(rapid.IntRange(1, 5), 1, 5).Draw(t, "sizes")
		whole, bands := Table{Header: header}, make([]Table, len(sizes))
		for i, size := range sizes {
			for bands[i].Header = header; size > 0; size-- {
				name, x := []string{fmt.Sprint("s", whole.Len())}, rapid.Float64().Draw(t, "x")
				whole.Append(name, x, -x)
				bands[i].Append(name, x, -x)
			}
		}
		for _, format := range []string{"csv", "npy", "parquet"} {
			var got, want bytes.Buffer
			stream, err := NewStream(&got, format, whole.Len()), whole.Write(&want, format)
			for _, band := range bands {
				err = errors.Join(err, stream.Write(band))
			}
			if err = errors.Join(err, stream.Close()); err != nil || !bytes.Equal(got.Bytes(), want.Bytes()) {
				t.Fatalf("%s: %v\n%q\n%q", format, err, got.String(), want.String())
			}
		}
	})
}

func TestAFailedOrCancelledWriteLeavesTheEarlierResult(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out")
	write := func(ctx context.Context, text string, failure error) error {
		return Write(ctx, dir, func(w *Writer) error {
			w.Add("sub/file", func(file io.Writer) error {
				_, err := io.WriteString(file, text)
				return errors.Join(err, failure)
			})
			var m Manifest
			return w.Finish(ResultFile, "test", &m, &m)
		})
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	errs := []error{write(t.Context(), "first", nil), write(t.Context(), "second", nil), write(t.Context(), "third", io.ErrShortWrite), write(cancelled, "fourth", nil)}
	content, _ := os.ReadFile(filepath.Join(dir, "sub/file"))
	beside, _ := os.ReadDir(filepath.Dir(dir))
	if errs[0] != nil || errs[1] != nil || !strings.HasSuffix(fmt.Sprint(errs[2]), "sub/file: short write") || errs[3] == nil || string(content) != "second" || len(beside) != 1 {
		t.Fatal(errs, string(content), beside)
	}
}

func TestASafeNameIsANumberAndTheWordsOfTheName(t *testing.T) {
	word := regexp.MustCompile(`\w+`)
	rapid.Check(t, func(t *rapid.T) {
		name, count := rapid.StringMatching(`(\w{0,9}(.|/|\.\.|-)){0,9}`).Draw(t, "name"), rapid.IntRange(1, 100_000).Draw(t, "count")
		index := rapid.IntRange(0, count-1).Draw(t, "index")
		whole := fmt.Sprintf("%0*d-%s", len(fmt.Sprint(count)), index+1, strings.Join(word.FindAllString(name, -1), "-"))
		if got, want := SafeName(index, count, name), strings.TrimRight(fmt.Sprintf("%.48s", whole), "-"); got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}

func FuzzTables(f *testing.F) {
	table := Table{Header: []string{"name", "x"}}
	table.Append([]string{"=a"}, 1.5)
	for _, format := range []string{"csv", "npy"} {
		var content bytes.Buffer
		_ = table.Write(&content, format)
		f.Add(content.Bytes())
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		if m, err := readNPY(content); err == nil && len(m.RawMatrix().Data) > len(content) {
			t.Fatal("more numbers than bytes")
		}
		if table, err := readCSV(content, 1); err == nil && len(table.Keys[0]) != table.Len() {
			t.Fatal("ragged")
		}
	})
}

func TestListsGoInTheirPlacesWhateverElseIsDescribed(t *testing.T) {
	for _, names := range [][]string{nil, {"b", "a"}} {
		dir := filepath.Join(t.TempDir(), "result")
		description := struct {
			Text  string
			Inner map[string]any
			Long  []any `json:"long"`
			Manifest
		}{Text: "\n \"files\": null", Inner: map[string]any{"files": nil, "long": []string{"stand-in"}}}
		long := []any{map[string]any{"files": nil}, "<\n"}[:len(names)]
		err := Write(t.Context(), dir, func(w *Writer) error {
			named := Member{"file", func(i int, file io.Writer) error { return JSON(names[i])(file) }}
			w.AddFolders(Folders{Len: len(names), Dir: func(i int) string { return names[i] }, Files: []Member{named}})
			at := func(i int) any { return long[i] }
			inner := func(i int) List {
				return List{Key: "files", Depth: 2, Len: 3 * (1 - i), At: func(j int) any { return j }}
			}
			return w.Finish(ResultFile, "test", &description.Manifest, &description, List{Key: "long", Depth: 1, Len: len(long), At: at}, List{Key: "long", Len: len(long), At: at, Inner: inner})
		})
		r, openErr := Open(dir, nil)
		if openErr != nil {
			t.Fatal(err, openErr)
		}
		filled := []any{map[string]any{"files": []int{0, 1, 2}}, "<\n"}[:len(names)]
		description.Inner["long"], description.Long, description.Files = long, filled, r.Files
		var want bytes.Buffer
		got, readErr := os.ReadFile(filepath.Join(dir, ResultFile))
		if err := errors.Join(err, readErr, JSON(description)(&want)); err != nil || len(description.Files) != len(names) || string(got) != want.String() {
			t.Errorf("%v: wrote %s, not %s", err, got, &want)
		}
	}
}

func TestTheManifestListsFilesAndFoldersInOrder(t *testing.T) {
	dir, done := filepath.Join(t.TempDir(), "result"), make([]int, 2)
	numbered := func(i int, file io.Writer) error { return JSON(i)(file) }
	err := Write(t.Context(), dir, func(w *Writer) error {
		var outer, inner Manifest
		w.Add("z", JSON(0))
		w.Sub("part").AddFolders(Folders{Len: 2, Dir: strconv.Itoa, Files: []Member{{"a", numbered}, {"b", numbered}}, Done: func(i int) {
			written, _ := os.ReadDir(filepath.Join(w.path, "part", strconv.Itoa(i)))
			done[i] += len(written)
		}})
		err := w.Sub("part").Finish(ResultFile, "test", &inner, &inner)
		w.Add("a", JSON(0))
		return errors.Join(err, w.Finish(ResultFile, "test", &outer, &outer))
	})
	if err != nil || !slices.Equal(done, []int{2, 2}) {
		t.Fatalf("%v; Done found %v files", err, done)
	}
	for within, want := range map[string]string{"": "a part/0/a part/0/b part/1/a part/1/b part/result.json z", "part": "0/a 0/b 1/a 1/b"} {
		r, err := Open(filepath.Join(dir, within), nil)
		if err != nil {
			t.Fatal(err)
		}
		var paths []string
		for _, f := range r.Files {
			_, readErr := r.Read(f.Path)
			paths, err = append(paths, f.Path), errors.Join(err, readErr)
		}
		if err != nil || strings.Join(paths, " ") != want {
			t.Errorf("%q lists %v: %v", within, paths, err)
		}
	}
}
