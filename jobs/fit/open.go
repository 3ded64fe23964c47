package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// Open presents files as a panel on every rank. The ranks share out the work of
// surveying them; only outlines travel. Paths with {rank} are each rank's own.
// Of several bad files, it reports whichever a rank comes to first.
func Open(ctx context.Context, c *collective.Comm, paths []string, o panel.Options) (*panel.Panel, error) {
	return NewOpener(paths, o).Open(ctx, c)
}

// An Opener is one call of Open, which rank 0 may begin before there is a communicator.
type Opener struct {
	paths   []string
	options panel.Options
	shared  func() (*findings, error)
	slots   func() chan struct{} // for surveys under way, since one may take much memory

	begun    atomic.Int64 // the shared files that SurveyAhead has taken; negative once it is to stop
	ahead    sync.Mutex   // held while it runs
	aheadErr atomic.Value
}

// NewOpener reads nothing yet.
func NewOpener(paths []string, o panel.Options) *Opener {
	opener := &Opener{paths: paths, options: o}
	opener.shared = sync.OnceValues(func() (*findings, error) {
		found, err := opener.find(panel.Shared)
		return &found, err
	})
	opener.slots = sync.OnceValue(func() chan struct{} { return make(chan struct{}, linalg.Threads()+1) })
	return opener
}

func (o *Opener) find(rank int) (f findings, err error) {
	if f.files, err = panel.List(o.paths, rank, o.options); err == nil {
		f.groups, err = panel.ReadGroups(o.options, rank)
	}
	return f, err
}

// SurveyAhead surveys files in order until Open is called, which reports any error.
// It suits rank.Config.WhileJoining.
func (o *Opener) SurveyAhead() {
	o.ahead.Lock()
	defer o.ahead.Unlock()
	shared, _ := o.shared()
	const threads = 2 // local ranks leave their cores idle while they join
	err := linalg.Share(len(shared.files), threads, func(int) error {
		if next := o.begun.Add(1) - 1; next >= 0 {
			return o.surveyFile(&shared.files[next])
		}
		return nil
	})
	if err != nil {
		o.aheadErr.Store(err)
	}
}

func (o *Opener) surveyFile(file *panel.File) error {
	o.slots() <- struct{}{}
	defer func() { <-o.slots() }()
	return file.Survey(o.options)
}

func (o *Opener) errAhead() error {
	err, _ := o.aheadErr.Load().(error)
	return err
}

// Open does the rest of the work.
func (o *Opener) Open(ctx context.Context, c *collective.Comm) (*panel.Panel, error) {
	all, err := o.survey(ctx, c)
	if err == nil {
		panel.Compact(all.files)
		all, err = all.broadcast(ctx, c)
	}
	if err != nil {
		return nil, err
	}
	data, err := panel.Join(all.files, all.groups, o.options)
	if err != nil {
		return nil, err
	}
	if beyond, _ := panel.List(o.paths, c.Size(), o.options); len(beyond) > 0 {
		data.Warnings = append(data.Warnings, fmt.Sprintf("there are files for rank %d too, but the job has no such rank, so they were left out; start more ranks", c.Size()))
	}
	return data, nil
}

// survey deals out the shared files that are left, and returns every rank's findings on rank 0.
func (o *Opener) survey(ctx context.Context, c *collective.Comm) (all findings, err error) {
	var left deal
	shared := &findings{}
	own, err := o.find(c.Rank())
	if err == nil && c.Rank() == 0 {
		shared, err = o.shared()
		all = *shared
		left.first = int(max(o.begun.Swap(math.MinInt64), 0))
		left.files, err = all.files[left.first:], cmp.Or(err, o.errAhead())
	}
	if err == nil {
		left, err = collective.Broadcast(ctx, c, 0, left)
	}
	if err != nil {
		return all, err
	}
	var dealt []*panel.File
	for i := range left.files {
		if left.surveyor(i, c.Size()) == c.Rank() {
			dealt = append(dealt, &left.files[i])
		}
	}
	for i := range own.files {
		dealt = append(dealt, &own.files[i])
	}
	err = linalg.Share(len(dealt), linalg.Threads(), func(i int) error {
		if err := o.errAhead(); err != nil {
			return err
		}
		return o.surveyFile(dealt[i])
	})
	o.ahead.Lock()
	defer o.ahead.Unlock()
	if err := cmp.Or(o.errAhead(), err); err != nil {
		return all, err
	}
	*shared = findings{} // or the Opener would hold them for the whole job
	if err := left.gather(ctx, c); err != nil || !panel.HasPrivate(o.paths, o.options) {
		return all, err // if no file was left, rank 0 can begin before the others have joined
	}
	panel.Compact(own.files)
	hands, err := collective.Gather(ctx, c, 0, own)
	for _, private := range hands {
		all.files, all.groups = append(all.files, private.files...), append(all.groups, private.groups...)
	}
	return all, err
}
