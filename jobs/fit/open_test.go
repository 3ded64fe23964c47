package fit_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/rank/panel"
)

// openAfter gives rank 0's opener a head start, which may end before, during or after Open.
func openAfter(ctx context.Context, headStart time.Duration, ranks int, dir string) (panels []*panel.Panel, err error) {
	panels = make([]*panel.Panel, ranks)
	return panels, collective.Run(ctx, ranks, func(ctx context.Context, c *collective.Comm) (err error) {
		opener := fit.NewOpener([]string{dir}, panel.Options{})
		if c.Rank() == 0 {
			go opener.SurveyAhead()
			time.Sleep(headStart)
		}
		panels[c.Rank()], err = opener.Open(ctx, c)
		return err
	})
}

func TestAHeadStartChangesNeitherThePanelNorTheError(t *testing.T) {
	dir := t.TempDir()
	write := func(file int, text string) {
		if err := os.WriteFile(filepath.Join(dir, fmt.Sprintf("g%d.csv", file)), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for file := range 40 {
		write(file, fmt.Sprintf("year,a%d,b%[1]d\n%d,1,2\n2020,3,4\n2021,5,7\n", file, 2019-file%2))
	}
	want, err := panel.Open([]string{dir}, panel.Options{})
	if err != nil {
		t.Fatal(err)
	}
	outline := func(p *panel.Panel) string {
		return fmt.Sprint(p.Series, p.Groups, p.Times(), p.Warnings, p.Describe())
	}
	headStarts := []time.Duration{0, 100 * time.Microsecond, time.Millisecond, 3 * time.Millisecond, 100 * time.Millisecond}
	for i, headStart := range headStarts {
		fit.SendFilesInTurns(t, []int{40, 1, 7, 20, 99}[i])
		panels, err := openAfter(t.Context(), headStart, 2+i, dir)
		for rank, got := range panels {
			if err != nil || outline(got) != outline(want) {
				t.Fatalf("after %s, rank %d has another panel (%v)", headStart, rank, err)
			}
		}
	}
	write(1, "")
	for i, headStart := range headStarts {
		if _, err := openAfter(t.Context(), headStart, 2+i, dir); !strings.Contains(fmt.Sprint(err), "g1.csv: it is empty") {
			t.Errorf("after %s: %v", headStart, err)
		}
	}
}

func TestRankZeroNeedsNobodyOnceItHasSurveyedEveryFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "g.csv")
	if err := os.WriteFile(path, []byte("year,a,b\n2019,1,2\n2020,3,4\n2021,5,7\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	opened := make(chan struct{})
	err := collective.Run(ctx, 3, func(ctx context.Context, c *collective.Comm) error {
		opener := fit.NewOpener([]string{path}, panel.Options{})
		if c.Rank() == 0 {
			defer close(opened)
			opener.SurveyAhead()
		} else {
			<-opened
		}
		p, err := opener.Open(ctx, c)
		if err == nil && len(p.Series) != 2 {
			t.Errorf("rank %d has %d series", c.Rank(), len(p.Series))
		}
		return err
	})
	if err != nil {
		t.Error(err)
	}
}

func TestPrivateGroupsStillReachRankZeroAfterAWholeHeadStart(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"data.csv": "year,a,b\n2019,1,2\n2020,3,4\n2021,5,7\n", "groups0.csv": "series,group\na,north\n", "groups1.csv": "series,group\nb,south\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	err := collective.Run(t.Context(), 2, func(ctx context.Context, c *collective.Comm) error {
		opener := fit.NewOpener([]string{filepath.Join(dir, "data.csv")}, panel.Options{Groups: filepath.Join(dir, "groups{rank}.csv")})
		if c.Rank() == 0 {
			opener.SurveyAhead()
		}
		p, err := opener.Open(ctx, c)
		if err == nil && len(p.Groups) != 2 {
			t.Errorf("rank %d has the groups %v", c.Rank(), p.Groups)
		}
		return err
	})
	if err != nil {
		t.Error(err)
	}
}
