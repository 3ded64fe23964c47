// Package track follows a job across its ranks: progress while it runs, and time,
// traffic and memory when it is done.
package track

import (
	"context"
	"math"
	"sync"
	"time"

	"github.com/factortree/factortree/collective"
)

const progressTag = math.MaxInt32

type steps struct {
	stage string
	count int
}

// Progress adds up the steps of one stage on rank 0.
type Progress struct {
	mu       sync.Mutex
	count    int
	announce func(count int)
	stop     func()
}

// Start begins a stage. Every rank calls it; report, if it is not nil, is called on rank 0.
func Start(ctx context.Context, c *collective.Comm, report func(stage string, done, total int), stage string, total int) *Progress {
	p := &Progress{announce: func(int) {}, stop: func() {}}
	if report == nil {
		return p
	}
	if c.Rank() != 0 {
		sent, last := 0, time.Now()
		p.announce = func(count int) {
			if time.Since(last) > time.Duration(c.Size()+100)*time.Millisecond {
				message, _ := collective.Encode(steps{stage, count - sent})
				_ = c.Send(ctx, 0, progressTag, message) // the job's own calls will meet any failure
				sent, last = count, time.Now()
			}
		}
		return p
	}
	p.announce = func(count int) { report(stage, min(count, total), total) }
	p.announce(0)
	ctx, cancel := context.WithCancel(ctx)
	var listening sync.WaitGroup
	listening.Go(func() {
		for {
			message, _, err := c.Recv(ctx, collective.AnyRank, progressTag)
			if err != nil {
				return
			}
			if s, _ := collective.Decode[steps](message); s.stage == stage {
				p.add(s.count)
			}
		}
	})
	p.stop = func() {
		cancel()
		listening.Wait()
	}
	return p
}

func (p *Progress) add(count int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.count += count
	p.announce(p.count)
}

// Step counts one piece of work as done.
func (p *Progress) Step() { p.add(1) }

// Stop ends the stage.
func (p *Progress) Stop() { p.stop() }
