// Package link makes a reliable job out of at-most-once packets: joining, ordered
// streams with credit and retransmission, liveness, abort and a clean end.
//
// A Node is a state machine. It starts no goroutine and reads no clock; packets
// and time are passed in, so any fault can be replayed in a test.
package link

import (
	"time"

	"github.com/factortree/factortree/collective/internal/wire"
)

// Tick is how often Node.Tick should be called.
const Tick = 25 * time.Millisecond

// Identity is what a process says of itself when it joins.
type Identity struct {
	Rank, Size int
	Instance   uint64 // random and not zero: tells apart processes that claim one rank
	Host       string
	Chunk      int      // the largest chunk that its server carries
	Terms      []string // what all ranks must have in common
}

// Config describes one rank's end.
type Config struct {
	Identity
	JoinTimeout, PeerTimeout time.Duration
	ServerInRoot             bool // losing the server means losing rank 0
	LeaveEarly               bool // the others end once they are all done, even if rank 0 is not
}

// A Host carries a Node's output. Its methods must not block or call the Node.
type Host interface {
	// Publish sends a packet. With bounce, the host calls Bounced if nobody is listening.
	Publish(to int, p Packet, bounce bool)
	// Deliver is given each sender's chunks in order. last ends a message.
	Deliver(from, tag int, chunk Chunk, last bool)
}

// A Failure says which rank ended a job, and why.
type Failure struct {
	Rank        int
	Host, Cause string
	Input       bool // the cause is the user's input
	Lost        bool // the rank is past answering
}

// A Node is one rank's end of the protocol.
type Node struct {
	Config
	host    Host
	session uint64
	peers   []peer
	held    []Packet // from ranks that were welcomed before this one

	streams, used, waiting []*stream
	credit, window         uint64

	age, sinceBeat, sinceRepeat time.Duration
	offline                     bool
	offlineFor                  time.Duration

	failure                   *Failure
	finished, exiting, closed bool
	unreported                bool
	ending                    time.Duration // spent waiting for the last word
	joined, working, present  int           // rank 0's counts of the others
}

type peer struct {
	instance      uint64
	host          string
	silent        time.Duration
	bouncing      time.Duration // since the first bounce, if any
	done, leaving bool
}

// New returns a node that has begun to join.
func New(c Config, host Host) *Node {
	n := &Node{Config: c, host: host, peers: make([]peer, c.Size), streams: make([]*stream, c.Size)}
	n.peers[c.Rank] = peer{instance: c.Instance, host: c.Host}
	n.working, n.present = c.Size-1, c.Size-1
	n.announce()
	if c.Size == 1 {
		n.start(c.Instance)
	}
	return n
}

// Started reports whether every rank has joined.
func (n *Node) Started() bool { return n.session != 0 }

// Failure returns what ended the job, if it failed.
func (n *Node) Failure() *Failure { return n.failure }

// Closed reports whether the node has nothing more to say or hear.
func (n *Node) Closed() bool { return n.closed }

// Unreported says that rank 0 could not report the failure, and this rank should.
func (n *Node) Unreported() bool { return n.unreported }

func (n *Node) publish(to int, p Packet) {
	p.protocol, p.from, p.session = protocol, n.Rank, n.session
	n.host.Publish(to, p, p.kind == heartbeat && to != Everyone && n.peers[to].silent > n.beat())
}

// Handle takes a packet from the network.
func (n *Node) Handle(p Packet) {
	switch {
	case n.closed || p.from < 0:
	case p.kind <= refuse:
		n.handleJoining(p)
	case p.from >= n.Size || p.from == n.Rank:
	case p.session == n.session && (n.Started() || p.kind >= abort):
		n.peers[p.from].silent, n.peers[p.from].bouncing = 0, 0
		n.handleInSession(p)
	case !n.Started() && len(n.held) < 1024:
		n.held = append(n.held, p)
	}
}

func (n *Node) handleInSession(p Packet) {
	switch {
	case p.kind >= abort:
		n.handleEnding(p)
	case n.failure != nil || p.kind == heartbeat:
	case p.kind == ack:
		n.acknowledged(n.stream(p.from), p)
		if n.LeaveEarly {
			n.sayIfDone()
		}
	default:
		n.received(n.stream(p.from), p)
	}
}

// Tick advances time.
func (n *Node) Tick(elapsed time.Duration) {
	// A long step means that this process was stopped; that is not the peers' silence.
	elapsed = min(elapsed, 20*Tick)
	n.age += elapsed
	n.sinceRepeat += elapsed
	repeat := n.sinceRepeat >= probeAfter
	if repeat {
		n.sinceRepeat = 0
	}
	switch {
	case n.closed:
	case n.failure != nil || n.exiting:
		n.tickEnding(elapsed, repeat)
	case !n.Started():
		n.tickJoining(elapsed)
	case n.alone():
		if repeat && n.present > 0 {
			n.repeatLastWord()
		}
	case n.offline:
		n.tickOffline(elapsed)
	default:
		n.tickLiveness(elapsed)
		n.tickStreams(elapsed)
		if repeat {
			n.sayIfDone()
		}
	}
}

func carrying(k kind, pointer any) Packet {
	return Packet{kind: k, body: Chunk{Bytes: marshal(pointer)}}
}

func (p Packet) unpack(pointer any) bool { return wire.Decode(p.body.Bytes, pointer) == nil }
