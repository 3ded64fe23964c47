package shelf

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestOnlyLargeValuesBeyondTheRoomAreSetAsideInFiles(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const room, smallest = 400, 80
		a, inMemory := &Aside{Room: room, Smallest: smallest}, 0
		var takes []func()
		for range rapid.IntRange(1, 20).Draw(t, "steps") {
			value := rapid.SliceOfN(rapid.Float64(), 1, 40).Draw(t, "value")
			bytes, take := 8*len(value), SetAside(a, value, 8*len(value))
			stays, counted := bytes < smallest || inMemory+bytes <= room, 0
			if stays && bytes >= smallest {
				counted = bytes
			}
			inMemory += counted
			takes = append(takes, func() {
				if got, err := take(); err != nil || !slices.Equal(got, value) || (&got[0] == &value[0]) != stays {
					t.Fatalf("%v came back as %v (%v); it should stay in memory: %t", value, got, err, stays)
				}
				inMemory -= counted
			})
			if i := rapid.IntRange(-2, len(takes)-1).Draw(t, "taken"); i >= 0 {
				takes[i]()
				takes = slices.Delete(takes, i, i+1)
			}
		}
		for _, take := range takes {
			take()
		}
	})
}

func TestAValueIsSetAsideWithoutAFile(t *testing.T) {
	t.Setenv("TMPDIR", filepath.Join(os.TempDir(), "absent", "too"))
	for _, a := range []*Aside{nil, {}} {
		if got, err := SetAside(a, "text", 4)(); got != "text" || err != nil {
			t.Error(got, err)
		}
	}
}
