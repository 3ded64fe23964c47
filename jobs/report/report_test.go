package report_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/forecast"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/report"
	"github.com/factortree/factortree/jobs/study"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

const hostile = `<script>alert(1)</script>"><img src=x>`

// fabricate returns a panel with one common factor, whose first series and group have a hostile name.
func fabricate(groups, series, rows int) *panel.Panel {
	random, y := rand.New(rand.NewPCG(1, 1)), linalg.New(rows, groups*series)
	common := 0.0
	y.Apply(func(_, j int, _ float64) float64 {
		if j == 0 {
			common = random.NormFloat64()
			return 3 * common
		}
		return common + random.NormFloat64()
	}, mat.Matrix(y))
	var names, labels []string
	for j := range groups * series {
		names, labels = append(names, fmt.Sprint("s", j)), append(labels, fmt.Sprint("g", j/series))
	}
	names[0] = hostile
	copy(labels, slices.Repeat([]string{hostile}, series))
	data, _ := panel.FromMatrix(y, names, labels)
	return data
}

func page[T any](t *testing.T, job func(context.Context, *collective.Comm) (T, error), write func(io.Writer, T) error) string {
	t.Helper()
	var html strings.Builder
	if err := collective.Run(t.Context(), 1, func(ctx context.Context, c *collective.Comm) error {
		result, err := job(ctx, c)
		if err != nil {
			return err
		}
		return write(&html, result)
	}); err != nil {
		t.Fatal(err)
	}
	return html.String()
}

func fitPage(t *testing.T, data *panel.Panel, o fit.Options) string {
	t.Helper()
	return page(t, func(ctx context.Context, c *collective.Comm) (*model.Model, error) { return fit.Run(ctx, c, data, o) }, report.Fit)
}

func TestPagesStaySmall(t *testing.T) {
	for name, html := range map[string]string{
		"1,000 groups":   fitPage(t, fabricate(1000, 4, 300), fit.Options{GroupFactors: "3", Fanout: 10}),
		"a million rows": fitPage(t, fabricate(2, 2, 1_000_000), fit.Options{}),
	} {
		if t.Logf("%s: %d bytes", name, len(html)); len(html) > 5e6 || !strings.Contains(html, "Group factors") {
			t.Errorf("%s: %d bytes", name, len(html))
		}
	}
}

func TestABrowserShowsTheChartsAndRunsNothing(t *testing.T) {
	browser, err := exec.LookPath("chromium")
	if err != nil && os.Getenv("FACTORTREE_TEST_ALL") == "" {
		t.Skip("chromium is not installed")
	}
	data := fabricate(3, 6, 120)
	pages := []struct {
		html   string
		charts int
	}{
		{fitPage(t, data, fit.Options{GlobalFactors: "1"}), 6},
		{fitPage(t, data, fit.Options{GlobalFactors: "1", Segments: 2, Horizontal: "segment"}), 7},
		{page(t, func(ctx context.Context, c *collective.Comm) (*forecast.Result, error) {
			return forecast.Run(ctx, c, data, forecast.Options{Targets: []string{hostile}, Holdout: 10})
		}, report.Forecast), 2},
		{page(t, func(ctx context.Context, c *collective.Comm) (*study.Result, error) {
			r, err := study.Run(ctx, c, "accuracy", study.Options{NumGroups: []int{2}, Series: []int{9}, Length: []int{50}, Replications: 5})
			if err == nil {
				r.Title = hostile
			}
			return r, err
		}, report.Study), 5},
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(browser), chromedp.Flag("disable-component-update", true))
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	ctx, stop := chromedp.NewExecAllocator(ctx, options...)
	defer stop()
	ctx, closeTab := chromedp.NewContext(ctx)
	defer closeTab()
	messages := chromedp.Console(ctx)
	for i, p := range pages {
		path := filepath.Join(t.TempDir(), "report.html")
		if err := errors.Join(os.WriteFile(path, []byte(p.html), 0o600), chromedp.Do(ctx, chromedp.Navigate("file://"+path))); err != nil {
			t.Fatal(err)
		}
		got, err := chromedp.Run(ctx, chromedp.Evaluate[string](`[
			[...document.querySelectorAll('.chart')].filter(c => c.naturalWidth > 0 || c.querySelector('path, rect')?.getBoundingClientRect().width > 0).length,
			document.querySelectorAll('script, img:not(.chart)').length,
			performance.getEntriesByType('resource').length,
			document.documentElement.scrollWidth > innerWidth,
			document.body.innerText.includes('<script>alert(1)</script>')].join(' ')`))
		if want := fmt.Sprint(p.charts, " 0 0 false true"); err != nil || got != want {
			t.Errorf("page %d: charts, injected elements, requests, overflow and the name as text are %s, want %s (%v)", i, got, want, err)
		}
	}
	if _, err := chromedp.Run(ctx, chromedp.Evaluate[int](`console.log('the end'), 0`)); err != nil {
		t.Fatal(err)
	}
	for message, err := range messages {
		if err != nil || !strings.Contains(fmt.Sprint(message), "the end") {
			t.Errorf("the console shows %v (%v)", message, err)
		}
		break
	}
}
