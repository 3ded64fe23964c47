package rank

import (
	"context"
	"math"
	"runtime"
	"sync"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/internal/child"
)

const lendingTag = math.MaxInt32 - 1

// LendCores says that this rank has done its heavy work, so those that have not may use its cores.
// ctx is the one that Run gave the job. Only the first call counts, and only for local ranks
// with Config.Threads unset. Its messages have the tag math.MaxInt32-1.
func LendCores(ctx context.Context) {
	if l, lending := ctx.Value(lenderKey{}).(*lender); lending {
		l.finish(ctx)
	}
}

type lenderKey struct{}

// A lender raises a rank's threads as other ranks finish. Blocks differ in cost and
// cores in speed, so no plan can make them all finish together.
type lender struct {
	comm    *collective.Comm
	own     int         // this rank's threads
	cores   int         // all the ranks' together, on rank 0
	allowed child.Cores // which those are

	mu       sync.Mutex
	finished map[int]bool // by rank; only rank 0 hears of others
	share    int          // the threads of a rank that has not finished
}

// A loan is what rank 0 tells the ranks that are still at work.
type loan struct {
	threads int
	cores   child.Cores
}

// lending lets job call LendCores.
func (s *session) lending(job func(context.Context, *collective.Comm) error) func(context.Context, *collective.Comm) error {
	if s.Threads > 0 || s.launcher != none && s.launcher != spawned {
		return job
	}
	l := &lender{own: linalg.Threads(), share: linalg.Threads(), cores: s.processCores, allowed: child.Allowed(), finished: map[int]bool{}}
	return func(ctx context.Context, c *collective.Comm) error {
		l.comm = c
		listening, stop := context.WithCancel(ctx)
		var listener sync.WaitGroup
		listener.Go(func() { l.listen(listening) })
		defer listener.Wait()
		defer stop()
		return job(context.WithValue(ctx, lenderKey{}, l), c)
	}
}

func (l *lender) listen(ctx context.Context) {
	for {
		message, from, err := l.comm.Recv(ctx, collective.AnyRank, lendingTag)
		if err != nil {
			return
		}
		l.mu.Lock()
		if l.comm.Rank() == 0 {
			l.shareOut(ctx, from)
		} else if lent, err := collective.Decode[loan](message); err == nil && !l.finished[l.comm.Rank()] {
			child.Unbind(lent.cores)
			runtime.GOMAXPROCS(lent.threads + 1)
			linalg.SetThreads(lent.threads)
		}
		l.mu.Unlock()
	}
}

func (l *lender) finish(ctx context.Context) {
	l.mu.Lock()
	defer l.mu.Unlock()
	rank := l.comm.Rank()
	if l.finished[rank] {
		return
	}
	linalg.SetThreads(l.own)
	if l.finished[rank] = true; rank == 0 {
		l.shareOut(ctx, 0)
	} else {
		_ = l.comm.Send(ctx, 0, lendingTag, nil) // the job's own calls will meet any failure
	}
}

// shareOut divides the cores among the ranks that are left once the given one has finished.
func (l *lender) shareOut(ctx context.Context, finished int) {
	l.finished[finished] = true
	left := l.comm.Size() - len(l.finished)
	if left == 0 || l.cores/left <= l.share {
		return
	}
	if l.share = l.cores / left; !l.finished[0] {
		linalg.SetThreads(l.share)
	}
	message, _ := collective.Encode(loan{l.share, l.allowed})
	for rank := 1; rank < l.comm.Size(); rank++ {
		if !l.finished[rank] {
			_ = l.comm.Send(ctx, rank, lendingTag, message)
		}
	}
}
