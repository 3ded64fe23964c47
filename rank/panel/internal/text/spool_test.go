package text

import (
	"bytes"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestSpooledTextComesBackFromLittleMemory(t *testing.T) {
	dir, random, content := t.TempDir(), rand.New(rand.NewPCG(1, 1)), make([]byte, 12*spoolBuffer+5)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	for folder, usable := range map[string]bool{dir: true, filepath.Join(dir, "absent"): false} {
		t.Setenv("TMPDIR", folder)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		source, err := Spool(func(w io.Writer) (err error) {
			var n int
			for rest := content; len(rest) > 0 && err == nil; rest = rest[n:] {
				n, err = w.Write(rest[:min(random.IntN(100_000), len(rest))])
			}
			return err
		})
		runtime.ReadMemStats(&after)
		if taken := int(after.TotalAlloc - before.TotalAlloc); err != nil || (taken < len(content)) != usable {
			t.Fatalf("in %s it took %d bytes (%v)", folder, taken, err)
		}
		for range 50 {
			part, at := make([]byte, random.IntN(2*spoolBuffer)), len(content)-1-random.IntN(3*spoolBuffer)
			n, err := source.ReadAt(part, int64(at))
			if want := content[at:min(at+len(part), len(content))]; !bytes.Equal(part[:n], want) || (err != nil) != (n < len(part)) {
				t.Fatalf("in %s, %d bytes from %d: got %d others (%v)", folder, len(part), at, n, err)
			}
		}
		all, err := io.ReadAll(source)
		if left, _ := os.ReadDir(dir); err != nil || !bytes.Equal(all, content) || source.Close() != nil || len(left) > 0 {
			t.Errorf("in %s: the whole has changed, or %v is left (%v)", folder, left, err)
		}
	}
}

func TestLongTextWithoutATemporaryFileNamesTheRemedy(t *testing.T) {
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
	_, err := Spool(func(w io.Writer) error {
		_, _ = w.Write([]byte("a"))
		_, _ = w.Write(make([]byte, mostInMemory))
		return io.ErrUnexpectedEOF
	})
	if err == nil || !strings.Contains(err.Error(), "set TMPDIR") {
		t.Error(err)
	}
}
