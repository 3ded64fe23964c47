package main

import (
	"context"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
)

// A meter shows progress: a bar on a terminal, and sparse lines in a log. Work
// that ends at once shows neither.
type meter struct {
	quiet bool
	cores int // that rank 0 may use once the others are idle

	mu          sync.Mutex
	start, last time.Time
	stopped     bool
	display     *mpb.Progress
	bar         *mpb.Bar
}

func (m *meter) report(stage string, done, total int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.start.IsZero() {
		m.start, m.last = time.Now(), time.Now()
	}
	elapsed := time.Since(m.start)
	switch {
	case m.quiet || m.stopped || elapsed < 300*time.Millisecond:
	case m.bar != nil:
		m.bar.SetCurrent(int64(done))
	case term.IsTerminal(int(os.Stderr.Fd())):
		m.display = mpb.New(mpb.WithOutput(os.Stderr), mpb.WithWidth(40))
		m.bar = m.display.AddBar(int64(total), mpb.BarRemoveOnComplete(), mpb.PrependDecorators(decor.Name(stage)),
			mpb.AppendDecorators(decor.CountersNoUnit("%d/%d  "), decor.NewAverageETA(decor.ET_STYLE_GO, m.start, nil)))
		m.bar.SetCurrent(int64(done))
	case time.Since(m.last) > max(2*time.Second, elapsed/4):
		m.last = time.Now()
		fmt.Fprintf(os.Stderr, "%s: %d of %d after %s\n", stage, done, total, elapsed.Round(time.Second))
	}
}

// stop clears the bar, so that something else can be printed.
func (m *meter) stop() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.stopped = true; m.bar != nil {
		m.bar.Abort(true)
		m.display.Wait()
		m.bar = nil
	}
}

type savable interface {
	Save(context.Context, model.Output) error
}

// deliver saves a result, and shows its warnings and, unless it is to be quiet, its summary.
func (m *meter) deliver(ctx context.Context, result savable, o model.Output, warnings []string, run model.Run, summarize func()) error {
	linalg.SetThreads(m.cores)
	if err := result.Save(ctx, o); err != nil {
		return err
	}
	m.stop()
	if warn(warnings); !m.quiet {
		summarize()
		printWritten(o, run)
	}
	return nil
}
