package link

import (
	"fmt"
	"time"
)

const (
	// A server drops a client with 64 MiB waiting for it. A receiver grants this much
	// to all its senders together, and they may send as much again in small packets.
	creditBytes = 16 << 20
	eagerBytes  = 1 << 20 // per sender, without credit, so that small messages need no round trip
	maxCredit   = 4096    // chunks

	probeAfter = 100 * time.Millisecond
)

// A stream numbers the chunks that go to one peer and come from it.
type stream struct {
	peer int

	queue       []Packet // not yet acknowledged, from number acked on
	arrived     []func() // for each message in the queue
	acked, sent uint64
	allowed     uint64
	inFlight    int           // bytes between acked and sent
	idle        time.Duration // since the last progress or probe
	unanswered  time.Duration // since the last ack

	expected, wanted, granted uint64
	early                     map[uint64]Packet
	waiting                   bool // in the node's queue for credit
}

func (n *Node) stream(peer int) *stream {
	if n.streams[peer] == nil {
		n.streams[peer] = &stream{peer: peer, early: map[uint64]Packet{}}
		n.used = append(n.used, n.streams[peer])
	}
	return n.streams[peer]
}

func (s *stream) queued() uint64 { return s.acked + uint64(len(s.queue)) }

// Send queues a message of one or more chunks, and calls arrived once all are acknowledged.
// Rank 0 may call it before the job has started, if no rank will ask for smaller chunks.
func (n *Node) Send(to, tag int, chunks []Chunk, arrived func()) {
	s := n.stream(to)
	s.arrived = append(s.arrived, arrived)
	for i, chunk := range chunks {
		s.queue = append(s.queue, Packet{kind: data, seq: s.queued(), tag: tag, last: i == len(chunks)-1, body: chunk})
	}
	if n.Started() {
		n.push(s)
	}
}

// push sends what it may, and asks for credit for the rest.
func (n *Node) push(s *stream) {
	if n.transmit(s); s.sent < s.queued() {
		n.probe(s)
	}
}

func (n *Node) transmit(s *stream) {
	for ; s.sent < s.queued(); s.sent++ {
		p := s.queue[s.sent-s.acked]
		size := len(p.body.Bytes) + Overhead
		if s.sent >= s.allowed && s.inFlight+size > min(eagerBytes, creditBytes/n.Size) {
			return
		}
		s.inFlight += size
		p.limit = s.queued()
		n.publish(s.peer, p)
	}
}

func (n *Node) probe(s *stream) {
	s.idle = 0
	n.publish(s.peer, Packet{kind: probe, seq: s.sent, limit: s.queued()})
}

// acknowledged handles an ack. Chunks are sent again only when the answer to a
// later probe shows them missing, so a slow receiver is never flooded.
func (n *Node) acknowledged(s *stream, p Packet) {
	s.unanswered = 0
	for ; s.acked < min(p.seq, s.queued()); s.acked++ {
		if s.acked < s.sent {
			s.inFlight -= len(s.queue[0].body.Bytes) + Overhead
		}
		if s.queue[0].last {
			s.arrived[0]()
			s.arrived[0], s.arrived = nil, s.arrived[1:]
		}
		s.queue[0], s.idle = Packet{}, 0
		s.queue = s.queue[1:]
	}
	s.sent, s.allowed = max(s.sent, s.acked), max(s.allowed, p.limit)
	if p.echo > s.acked+1 && p.echo <= s.sent+1 && s.idle < probeAfter {
		s.sent, s.inFlight = s.acked, 0
	}
	n.transmit(s)
}

// received handles a chunk or a probe.
func (n *Node) received(s *stream, p Packet) {
	s.wanted = max(s.wanted, p.limit)
	if p.kind == data && p.seq >= s.expected && p.seq < s.expected+2*maxCredit {
		s.early[p.seq] = p
	}
	for next, ok := s.early[s.expected]; ok; next, ok = s.early[s.expected] {
		delete(s.early, s.expected)
		if s.expected < s.granted {
			n.credit++
		}
		s.expected++
		n.host.Deliver(s.peer, next.tag, next.body, next.last)
	}
	s.granted = max(s.granted, s.expected)
	if !s.waiting && s.wanted > s.granted {
		s.waiting, n.waiting = true, append(n.waiting, s)
	}
	n.grant(s)
	reply := Packet{kind: ack, seq: s.expected, limit: s.granted}
	if p.kind == probe {
		reply.echo = p.seq + 1
	}
	n.publish(s.peer, reply)
}

// grant shares out free credit in order of asking. The caller tells current.
func (n *Node) grant(current *stream) {
	for n.credit > 0 && len(n.waiting) > 0 {
		s := n.waiting[0]
		n.waiting, s.waiting = n.waiting[1:], false
		limit := min(s.wanted, s.expected+n.window, s.granted+n.credit)
		if limit <= s.granted {
			continue
		}
		n.credit -= limit - s.granted
		if s.granted = limit; s != current {
			n.publish(s.peer, Packet{kind: ack, seq: s.expected, limit: s.granted})
		}
	}
}

func (n *Node) tickStreams(elapsed time.Duration) {
	for _, s := range n.used {
		if len(s.queue) == 0 {
			continue
		}
		s.idle, s.unanswered = s.idle+elapsed, s.unanswered+elapsed
		// A little later than the heartbeats, which name a silent rank better.
		if s.unanswered > n.PeerTimeout+2*n.beat() {
			n.lost(s.peer, fmt.Sprintf("rank %d has not been able to reach it for %s", n.Rank, n.PeerTimeout))
			return
		}
		if s.idle >= max(probeAfter, min(s.unanswered/2, time.Second)) {
			n.probe(s)
		}
	}
}
