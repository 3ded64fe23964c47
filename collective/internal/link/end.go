package link

import (
	"slices"
	"strings"
	"time"
)

const (
	maxCause = 2000 // so that an abort fits the smallest server's packets
	// Rank 0 reports a failure before it lets the others go, since a launcher
	// kills the whole job when one rank exits. These bound both sides' waits.
	waitForExit = 3 * time.Second
	waitForByes = 1500 * time.Millisecond
)

// Abort fails the job, unless it has already ended.
func (n *Node) Abort(f Failure) {
	if n.fail(f) {
		n.publish(Everyone, carrying(abort, n.failure))
	}
}

func (n *Node) fail(f Failure) bool {
	if n.failure != nil || n.exiting || n.closed {
		return false
	}
	if len(f.Cause) > maxCause {
		f.Cause = strings.ToValidUTF8(f.Cause[:maxCause], "") + "…"
	}
	known := f.Rank >= 0 && f.Rank < n.Size
	if f.Host == "" && known {
		f.Host = n.peers[f.Rank].host
	}
	n.failure = &f
	if f.Lost && f.Rank == 0 {
		n.closed, n.unreported = true, n.Rank == 1
	} else if f.Lost && known && n.Rank == 0 {
		n.left(f.Rank)
	}
	return true
}

// Finish says that this rank has done its part, or has dealt with the failure.
func (n *Node) Finish() {
	n.finished = true
	n.sayIfDone()
	n.exitIfReady()
}

// sayIfDone waits, if rank 0 would answer with exit at once, until all that this rank has sent has arrived.
func (n *Node) sayIfDone() {
	sending := func(s *stream) bool { return len(s.queue) > 0 }
	if n.finished && n.Rank != 0 && n.failure == nil && (!n.LeaveEarly || !slices.ContainsFunc(n.used, sending)) {
		n.publish(0, Packet{kind: done})
	}
}

// alone reports whether rank 0 has let the others go, and has nobody left to watch.
func (n *Node) alone() bool { return n.LeaveEarly && n.Rank == 0 && n.working == 0 && n.failure == nil }

func (n *Node) exitIfReady() {
	if n.Rank == 0 && n.finished && !n.exiting && (n.working == 0 || n.failure != nil) {
		n.exiting, n.closed = true, n.closed || n.present == 0
		n.repeatLastWord()
	}
}

func (n *Node) left(rank int) {
	if rank != 0 && !n.peers[rank].leaving {
		n.peers[rank].leaving = true
		n.present--
		n.closed = n.closed || n.exiting && n.present == 0
	}
}

func (n *Node) handleEnding(p Packet) {
	var f Failure
	switch {
	case p.kind == abort && p.unpack(&f):
		n.fail(f)
	case p.kind == done && !n.peers[p.from].done:
		n.peers[p.from].done = true
		if n.working--; n.alone() && !n.finished {
			n.repeatLastWord()
		}
	case p.kind == exit && n.Rank != 0:
		if p.unpack(&f) {
			n.failure = &f
		}
		n.publish(0, Packet{kind: bye})
		n.closed = true
	case p.kind == bye:
		n.left(p.from)
	}
	n.exitIfReady()
}

func (n *Node) repeatLastWord() {
	switch {
	case n.exiting && n.failure == nil || n.alone():
		n.publish(Everyone, Packet{kind: exit})
	case n.exiting:
		n.publish(Everyone, carrying(exit, n.failure))
	case n.Rank == 0:
		n.publish(Everyone, carrying(abort, n.failure))
	case n.failure.Rank == n.Rank || n.failure.Lost:
		n.publish(0, carrying(abort, n.failure))
	}
}

func (n *Node) tickEnding(elapsed time.Duration, repeat bool) {
	if n.exitIfReady(); repeat {
		n.repeatLastWord()
	}
	if n.Rank != 0 || n.exiting {
		n.ending += elapsed
	}
	if n.exiting && n.ending > waitForByes || n.ending > waitForExit {
		n.closed, n.unreported = true, n.Rank != 0 && n.failure.Rank == n.Rank
	}
}
