// Package rank makes a process one rank of a job: it learns its place from a
// cluster launcher or starts the other ranks itself, finds or embeds a NATS
// server, and sees that the job ends on every rank, with one report of any failure.
package rank

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/internal/child"
)

// MaxLocalRanks is the most ranks that one process will start.
const MaxLocalRanks = 1024

// Config says how to become a rank. The zero value runs one rank per core, or
// follows the launcher.
type Config struct {
	Ranks        int                 // processes to run on this machine, without a launcher
	DefaultRanks func(cores int) int // chooses them if Ranks is zero; by default one per core
	Threads      int                 // per rank; by default the cores are shared out

	Rank, Size int    // this process's place, for launchers that tell nothing; used if Size is positive
	Job        string // tells concurrent jobs apart; by default the launcher's job id

	// Beside is a path on a shared file system. Launched ranks meet through a
	// private file next to it, unless Servers has URLs.
	Beside  string
	Listen  string // where rank 0's server listens for launched ranks: a host, or host:port
	Servers Servers

	Terms       []string // what all ranks must agree on, such as the version and options
	Compression collective.Compression
	JoinTimeout time.Duration // two minutes if zero
	PeerTimeout time.Duration // a minute if zero

	// WhileJoining is started on a goroutine of its own when rank 0 sets about meeting the other ranks,
	// if there are any. Nothing waits for it to end. If it ends first, and rank 0 has started both
	// the others and the server, its job begins while they are still joining.
	WhileJoining func()

	// Report is given a failure on the one rank that should tell the user, before
	// any other rank exits and a launcher kills the rest.
	Report func(error)
}

func (c Config) joinTimeout() time.Duration { return cmp.Or(c.JoinTimeout, 2*time.Minute) }
func (c Config) peerTimeout() time.Duration { return cmp.Or(c.PeerTimeout, time.Minute) }

// Run runs job as this process's rank. Without a launcher it starts the other
// ranks as copies of this program with the same arguments, which must reach the
// same call. It returns promptly after a failure, SIGINT, SIGTERM or SIGHUP, even
// if job is still computing, so the program should then exit.
func Run(ctx context.Context, config Config, job func(context.Context, *collective.Comm) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer cancelOnSignals(cancel)()
	s := &session{Config: config, cancel: cancel, processCores: runtime.GOMAXPROCS(0)}
	defer s.release()

	var err error
	if s.identity, err = identify(config, os.Getenv); err != nil {
		return s.report(err)
	}
	if s.launcher != none || s.size != len(child.Standby)+1 {
		child.Dismiss()
	}
	s.shareCores()
	if s.size == 1 {
		return s.report(collective.Run(ctx, 1, func(ctx context.Context, c *collective.Comm) error { return supervise(ctx, c, job) }))
	}
	c, err := s.join(ctx)
	if err == nil {
		if err = supervise(ctx, c, s.onOwnCore(s.lending(job))); err != nil && s.rank == 0 {
			_ = s.report(c.Err())
		}
		// Close needs no deadline: the protocol has its own.
		err = c.Close(ctx)
	}
	if f, ok := errors.AsType[*collective.Failure](err); s.rank == 0 || s.launcher != spawned && (!ok || f.Unreported) {
		return s.report(err)
	}
	return err
}

// A session is one process's part in a job.
type session struct {
	Config
	identity
	cancel   context.CancelCauseFunc
	cleanups []func()
	reported bool

	processCores int // that the process could use when it began
}

func (s *session) report(err error) error {
	if err != nil && !s.reported && s.Report != nil {
		s.reported = true
		s.Report(err)
	}
	return err
}

func (s *session) release() {
	for i := len(s.cleanups) - 1; i >= 0; i-- {
		s.cleanups[i]()
	}
}

func (s *session) shareCores() {
	cores := s.processCores
	threads := cmp.Or(s.Threads, min(s.cores, cores), max(cores/max(s.neighbours, 1), 1))
	linalg.SetThreads(threads)
	if s.rank == 0 && s.Threads == 0 {
		threads = cores // which it may use once the others are idle
	}
	runtime.GOMAXPROCS(threads + min(s.size-1, 1)) // one more keeps messages moving while the others compute
}

// onOwnCore binds rank 0's job as it bound the children. Its other goroutines may use any core.
func (s *session) onOwnCore(job func(context.Context, *collective.Comm) error) func(context.Context, *collective.Comm) error {
	return func(ctx context.Context, c *collective.Comm) error {
		if s.launcher == none {
			child.Bind(0, s.size)
		}
		return job(ctx, c)
	}
}

// supervise runs job, and turns its error, its panic or the end of ctx into the job's failure.
func supervise(ctx context.Context, c *collective.Comm, job func(context.Context, *collective.Comm) error) error {
	jobCtx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		defer func() {
			if cause := recover(); cause != nil {
				c.Abort(fmt.Errorf("internal error, please report it: panic: %v\n%s", cause, debug.Stack()))
			}
		}()
		if err := job(jobCtx, c); err != nil {
			c.Abort(err)
		}
	}()
	select {
	case <-finished:
		return c.Err()
	case <-ctx.Done():
		c.Abort(context.Cause(ctx))
	case <-c.Failed():
	}
	cancel(c.Err())
	select { // time to remove a half-written result, but not to finish a long computation
	case <-finished:
	case <-time.After(time.Second):
	}
	return c.Err()
}

func cancelOnSignals(cancel context.CancelCauseFunc) (stop func()) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		if received, ok := <-signals; ok {
			cancel(fmt.Errorf("stopped by a signal: %s", received))
		}
	}()
	return func() {
		signal.Stop(signals)
		close(signals)
	}
}

// A usageError is a mistake in how the job was started.
type usageError struct{ error }

func (usageError) BadInput() bool { return true }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }
