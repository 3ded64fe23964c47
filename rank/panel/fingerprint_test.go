package panel_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/factortree/factortree/rank/panel"
)

func TestAFingerprintFollowsEveryPeriodOfItsOwnSourceAlone(t *testing.T) {
	dir := t.TempDir()
	save := func(name, content string) {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	ofFirstSeries := func() string {
		p, err := panel.Open([]string{dir}, panel.Options{})
		if err != nil {
			t.Fatal(err)
		}
		first, err := p.Fingerprint([]int{0}, 0, 4)
		if again, _ := p.Fingerprint([]int{0}, 0, 4); err != nil || again != first {
			t.Fatalf("%q, and then %q: %v", first, again, err)
		}
		return first
	}
	save("east/early.csv", "year,a,b\n2001,1,2\n2002,3,4\n")
	save("east/late.csv", "year,b,a\n2003,5,6\n2004,7,8\n")
	save("west/all.csv", "year,c\n2001,1\n2002,2\n2003,3\n2004,5\n")
	before := ofFirstSeries()
	if save("west/all.csv", "year,c\n2001,1\n2002,2\n2003,3\n2004,6\n"); ofFirstSeries() != before {
		t.Error("another source's values changed it")
	}
	if save("east/late.csv", "year,b,a\n2003,5,6\n2004,7,9\n"); ofFirstSeries() == before {
		t.Error("a value in its second period did not change it")
	}
}
