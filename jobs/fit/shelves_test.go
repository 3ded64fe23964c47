package fit_test

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg/factor"
)

// bytesOpenIn returns the size of this process's nameless files in a folder.
func bytesOpenIn(dir string) (size int64) {
	links, _ := filepath.Glob("/proc/self/fd/*")
	for _, link := range links {
		target, _ := os.Readlink(link)
		if info, err := os.Stat(link); err == nil && filepath.Dir(target) == dir && strings.HasSuffix(target, "(deleted)") {
			size += info.Size()
		}
	}
	return size
}

func TestReleasedFactorsLeaveTheTemporaryFiles(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("it reads /proc")
	}
	const count, rows, factorBytes = 70, 400, 70 * 400 * 2 * 8
	y, groups := simulated(1, count, 6, rows)
	fit.LeaveRoom(t, 0)
	for _, o := range []fit.Options{{}, {Fanout: 4}, {Segments: 2}, {Segments: 2, Horizontal: "average"}, {Segments: 2, Horizontal: "segment"}} {
		temporary, out := t.TempDir(), filepath.Join(t.TempDir(), "out")
		t.Setenv("TMPDIR", temporary)
		o.GroupFactors, o.Lazy = "2", true
		m := fitOn(t, 1, y, groups, o)
		saved(t, m, model.Output{Dir: out})
		runtime.GC() // some brief shelves leave their files to it
		before := bytesOpenIn(temporary)
		saved(t, m, model.Output{Dir: out, Release: true})
		for start := time.Now(); before-bytesOpenIn(temporary) < factorBytes; time.Sleep(time.Millisecond) {
			if time.Since(start) > 10*time.Second {
				t.Fatalf("%+v: the files went from %d bytes to %d, with %d of factors", o, before, bytesOpenIn(temporary), factorBytes)
			}
		}
		runtime.KeepAlive(m)
	}
}

func TestAReleasedModelSparesTheOthersAndItsResult(t *testing.T) {
	y, groups := simulated(1, 5, 6, 400)
	fit.LeaveRoom(t, 0)
	o, rules := fit.Options{Segments: 2, Lazy: true}, []factor.Rule{"1", "2"} // the models share split groups' factors
	for i, m := range fitEachOn(t, 1, y, groups, o, rules) {
		o.GlobalFactors, o.Lazy = rules[i], false
		to := model.Output{Dir: filepath.Join(t.TempDir(), "out"), Release: true}
		if want := saved(t, fitOn(t, 1, y, groups, o), to); !bytes.Equal(saved(t, m, to), want) {
			t.Errorf("model %d differs", i)
		}
		if err := m.Save(t.Context(), to); err == nil || !strings.Contains(err.Error(), "Output.Release") {
			t.Errorf("model %d was saved again: %v", i, err)
		}
		if _, err := model.Open(to.Dir); err != nil {
			t.Error(err)
		}
	}
}
