package collective

import (
	"bytes"
	"math/rand/v2"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"
	"weak"

	"github.com/factortree/factortree/collective/internal/link"
)

func TestUnreadMessagesComeBackWholeFromLittleMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("it copies hundreds of megabytes, on one goroutine")
	}
	dir := t.TempDir()
	for folder, usable := range map[string]bool{dir: true, filepath.Join(dir, "absent"): false} {
		t.Setenv("TMPDIR", folder)
		u, random, noise := &unread{}, rand.New(rand.NewPCG(1, 1)), make([]byte, 3<<20)
		_, _ = rand.NewChaCha8([32]byte{}).Read(noise[:2<<20]) // the rest can be compressed
		type waiting struct {
			data   []byte
			pieces []piece
		}
		var queue []waiting
		most := 0
		for step := 0; step < 150 || len(queue) > 0; step++ {
			if sends := step < 150 && step%75 < 40; sends {
				w := waiting{data: noise[random.IntN(len(noise)+1):]}
				chunks, _ := split(w.data, maxChunk, float64(step%2))
				for _, chunk := range chunks {
					w.pieces = append(w.pieces, u.keep(chunk))
				}
				queue, most = append(queue, w), max(most, u.inMemory)
			} else if len(queue) > 0 {
				i := random.IntN(len(queue))
				if got, err := u.assemble(queue[i].pieces); err != nil || !bytes.Equal(got, queue[i].data) {
					t.Fatalf("in %s, step %d: the message changed (%v)", folder, step, err)
				}
				queue = slices.Delete(queue, i, i+1)
			}
		}
		if (most <= mostUnreadInMemory) != usable || u.inMemory != 0 || u.file != nil {
			t.Errorf("in %s: %d bytes at most, and then %d and the file %v", folder, most, u.inMemory, u.file)
		}
	}
}

func TestAnUnreadableFileIsAnError(t *testing.T) {
	u := &unread{inMemory: mostUnreadInMemory}
	p := u.keep(link.Chunk{Bytes: []byte("lost")})
	if err := p.file.Truncate(0); err != nil {
		t.Fatal(err)
	}
	if data, err := u.assemble([]piece{p}); err == nil {
		t.Errorf("it gave %q", data)
	}
}

func TestALargeMessageTakesThePlaceOfTheLast(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	u := &unread{}
	receive := func() weak.Pointer[byte] {
		half := link.Chunk{Bytes: make([]byte, mostUnreadInMemory/2+1)}
		data, err := u.assemble([]piece{u.hold(half), u.hold(half)})
		if err != nil {
			t.Fatal(err)
		}
		return weak.Make(&data[0])
	}
	first := receive()
	if receive(); first.Value() != nil {
		t.Error("both are in memory")
	}
}
