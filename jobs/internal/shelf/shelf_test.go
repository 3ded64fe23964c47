package shelf

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/factortree/factortree/linalg"
)

func noise(random *rand.Rand, rows, cols int) *mat.Dense {
	m := linalg.New(rows, cols)
	for i := range rows * cols {
		m.RawMatrix().Data[i] = random.NormFloat64()
	}
	return m
}

func same(a, b *mat.Dense) bool {
	rows, cols := a.Dims()
	return b.RawMatrix().Rows == rows && b.RawMatrix().Cols == cols && floats.Same(linalg.Join(rows, a).RawMatrix().Data, linalg.Join(rows, b).RawMatrix().Data)
}

func TestWhatIsPutComesBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		room, random := rapid.IntRange(0, 2000).Draw(t, "room"), rand.New(rand.NewPCG(1, 1))
		s, inMemory := New(room), 0
		var checks []func() bool
		for _, cols := range rapid.SliceOfN(rapid.IntRange(0, 6), 1, 12).Draw(t, "columns") {
			m, text := linalg.Slice(noise(random, 9, 7), 1, 9, 1, 1+cols), []string{rapid.String().Draw(t, "text")}
			matrix, item := PutMatrix(s, m), Put(s, text, 20)
			if !matrix.InFile() {
				inMemory += 8 * 8 * cols
			}
			checks = append(checks, func() (lent bool) {
				got, err := matrix.Get()
				gotText, textErr := item.Get()
				return matrix.With(func(got *mat.Dense) error { lent = same(got, m); return nil }) == nil && lent &&
					err == nil && same(got, m) && textErr == nil && reflect.DeepEqual(gotText, text)
			})
		}
		for i, check := range checks {
			if !check() || inMemory > room {
				t.Fatalf("value %d changed, or %d bytes stayed in memory", i, inMemory)
			}
		}
	})
}

func TestALargeValueGoesToTheFileWithoutACopy(t *testing.T) {
	s, value := New(0), noise(rand.New(rand.NewPCG(1, 1)), mostSpare/8+1, 1).RawMatrix().Data
	first := Put(s, "text", 4)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	item := Put(s, value, 8*len(value))
	runtime.ReadMemStats(&after)
	last := Put(s, "more", 4)
	got, err := item.Get()
	if taken := after.TotalAlloc - before.TotalAlloc; err != nil || item.place.file == nil || !slices.Equal(got, value) || taken > mostCopied {
		t.Errorf("the value changed, or took %d bytes (%v)", taken, err)
	}
	for want, neighbour := range map[string]Item[string]{"text": first, "more": last} {
		if got, err := neighbour.Get(); err != nil || got != want {
			t.Errorf("%q became %q (%v)", want, got, err)
		}
	}
}

func TestTheLargestReserveComesOffTheRoom(t *testing.T) {
	s, hundredBytes := New(500), func(s *Shelf) bool { return Put(s, "text", 100).place.file == nil }
	for _, bytes := range []int{100, 300, 200} {
		s.Reserve(bytes)
	}
	if kept := []bool{hundredBytes(s), hundredBytes(s), hundredBytes(s)}; !reflect.DeepEqual(kept, []bool{true, true, false}) {
		t.Errorf("kept in memory: %v", kept)
	}
}

func TestAShelfApartSharesTheRoomAndNotTheFile(t *testing.T) {
	s := New(150)
	apart := s.Apart()
	held, gone, kept := Put(s, "held", 100), Put(apart, "gone", 100), Put(s, "kept", 100)
	apart.Close()
	_, goneErr := gone.Get()
	if got, err := kept.Get(); held.place.file != nil || goneErr == nil || got != "kept" {
		t.Errorf("after closing the other shelf: %q (%v), and from that one %v", got, err, goneErr)
	}
}

func TestItsFileHasNoNameAndIsNotNeeded(t *testing.T) {
	dir, m := t.TempDir(), noise(rand.New(rand.NewPCG(1, 1)), 5, 3)
	for folder, usable := range map[string]bool{dir: true, filepath.Join(dir, "absent"): false} {
		t.Setenv("TMPDIR", folder)
		matrix := PutMatrix(New(0), m)
		got, err := matrix.Get()
		if left, _ := os.ReadDir(dir); err != nil || !same(got, m) || matrix.InFile() != usable || len(left) > 0 {
			t.Errorf("in %s: %v, in a file %t, left %v", folder, err, matrix.InFile(), left)
		}
	}
}

func TestJoinedPartsGiveTheBitsOfTheWhole(t *testing.T) {
	const rows = 1100
	random := rand.New(rand.NewPCG(2, 2))
	for _, widths := range [][2]int{{10, 4}, {500, 4}, {5, 400}} { // how many parts, and their most columns
		s := New(100_000)
		var matrices []*mat.Dense
		var parts []Matrix
		for i := range widths[0] {
			m := noise(random, rows, (widths[1]-i%5*widths[1]/4)%(widths[1]+1))
			matrices, parts = append(matrices, m), append(parts, PutMatrix(s, m))
		}
		whole := linalg.Join(rows, matrices...)
		x := noise(random, whole.RawMatrix().Cols, 3)
		err := WithJoined(rows, parts, func(y linalg.Data) error {
			if !same(y.Dense(), whole) || !same(y.Mul(x), linalg.SideBySide(rows, matrices...).Mul(x)) {
				t.Errorf("%v: the joined parts differ", widths)
			}
			return nil
		})
		if err != nil {
			t.Error(err)
		}
	}
}

func TestAFileThatCannotBeReadIsAnError(t *testing.T) {
	m := PutMatrix(New(0), noise(rand.New(rand.NewPCG(1, 1)), 2000, 300))
	if err := m.place.file.Truncate(1000); err != nil {
		t.Fatal(err)
	}
	_, err := m.Get()
	if joinErr := WithJoined(2000, []Matrix{m}, func(y linalg.Data) error { y.Dense(); return nil }); err == nil || joinErr == nil {
		t.Error(err, joinErr)
	}
}

func TestAWideSolutionIsTheSameFromTheFile(t *testing.T) {
	const rows, groups = 300, 500
	random, s := rand.New(rand.NewPCG(3, 3)), New(100_000)
	common := noise(random, rows, 2)
	var matrices []*mat.Dense
	var parts []Matrix
	for i := range groups {
		m := noise(random, rows, i%9)
		linalg.Data{Y: common}.AddMul(m, noise(random, 2, i%9))
		matrices, parts = append(matrices, m), append(parts, PutMatrix(s, m))
	}
	two := func(linalg.Spectrum) (int, bool) { return 2, true }
	want, _ := linalg.Leading(linalg.SideBySide(rows, matrices...), two)
	solve := func(y linalg.Data) error {
		if got, err := linalg.Leading(y, two); err != nil || !same(got.Vectors, want.Vectors) || !same(got.Scores, want.Scores) || !same(y.Dense(), linalg.Join(rows, matrices...)) {
			t.Errorf("the answers differ (%v)", err)
		}
		return nil
	}
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent")) // so that there can be no second file
	if err := WithJoined(rows, parts, solve); err != nil || !parts[groups-1].InFile() {
		t.Error(err)
	}
}

func TestSmallJoinsShareTheirMemory(t *testing.T) {
	parts := slices.Repeat([]Matrix{PutMatrix(New(0), noise(rand.New(rand.NewPCG(1, 1)), 500, 5))}, 32)
	var taken []uint64
	for range 40 { // a pool may drop what it is given
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		if err := WithJoined(500, parts, func(linalg.Data) error { return nil }); err != nil {
			t.Fatal(err)
		}
		runtime.ReadMemStats(&after)
		taken = append(taken, after.TotalAlloc-before.TotalAlloc)
	}
	if read := uint64(32 * parts[0].bytesInFile()); slices.Min(taken) > read/10 {
		t.Errorf("reading %d bytes took %d or more each time", read, slices.Min(taken))
	}
}
