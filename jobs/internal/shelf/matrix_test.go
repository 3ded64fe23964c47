package shelf

import (
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"pgregory.net/rapid"

	"github.com/factortree/factortree/linalg"
)

func TestRowsPutInAnyOrderComeBack(t *testing.T) {
	const height = 3
	rapid.Check(t, func(t *rapid.T) {
		bands, cols, room := rapid.IntRange(1, 4).Draw(t, "bands"), rapid.IntRange(0, 5).Draw(t, "columns"), rapid.IntRange(0, 500).Draw(t, "room")
		random, rows := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1)), bands*height
		s, want := New(room), linalg.Slice(noise(random, rows, 7), 0, rows, 1, 1+cols)
		var m Matrix
		for _, band := range random.Perm(bands) {
			if err := m.PutRows(s, linalg.Rows(want, band*height, (band+1)*height), band*height, rows); err != nil {
				t.Fatal(err)
			}
		}
		whole, err := m.Get()
		last, lastErr := m.GetRows(rows-2, rows)
		if err := errors.Join(err, lastErr); err != nil || !same(whole, want) || !same(last, linalg.Rows(want, rows-2, rows)) || m.InFile() != (8*rows*cols > room) {
			t.Fatalf("the rows changed, or are in a file (%t) against the room (%v)", m.InFile(), err)
		}
	})
}

func TestRowsAreKeptWhenTheFileFails(t *testing.T) {
	const bands = 4
	want, path := noise(rand.New(rand.NewPCG(1, 1)), bands, 3), filepath.Join(t.TempDir(), "shelf")
	for written := range bands {
		file, err := os.Create(path)
		readOnly, openErr := os.Open(path)
		if err != nil || openErr != nil {
			t.Fatal(err, openErr)
		}
		s := New(0)
		s.file = func() (*os.File, error) { return file, nil }
		if written == 0 {
			s.file = func() (*os.File, error) { return nil, os.ErrPermission }
		}
		var m Matrix
		for i, row := range [bands]int{1, 0, 3, 2} {
			if i == written && m.InFile() {
				m.place.file = readOnly
			}
			err = errors.Join(err, m.PutRows(s, linalg.Rows(want, row, row+1), row, bands))
		}
		if got, getErr := m.Get(); errors.Join(err, getErr, file.Close(), readOnly.Close()) != nil || !same(got, want) || m.InFile() {
			t.Errorf("after %d bands: rows were lost (%v, %v)", written, err, getErr)
		}
	}
}
