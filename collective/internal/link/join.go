package link

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// announce is repeated until the job starts: a packet sent before the other end
// has subscribed, or before a cluster has heard of that, is simply lost.
func (n *Node) announce() {
	n.sinceBeat = 0
	n.publish(0, carrying(hello, &n.Identity)) // from rank 0, this finds another rank 0
	if n.Rank == 0 {
		n.publish(Everyone, Packet{kind: call})
	}
}

func (n *Node) handleJoining(p Packet) {
	var other Identity
	var refusal Failure
	switch {
	case p.kind == hello && n.Rank == 0 && p.unpack(&other) && other.Instance != n.Instance && other.Rank >= 0:
		n.admit(other)
	case n.Started() || n.failure != nil:
	case p.kind == call && n.Rank != 0:
		if n.peers[0].silent = 0; n.peers[0].instance == 0 {
			n.peers[0].instance = 1 // rank 0 exists, and will time the joining
			n.announce()
		}
	case p.kind == welcome && p.seq == n.Instance && p.session != 0 && p.unpack(&other) && other.Chunk > 0:
		n.Chunk, n.peers[0].host = other.Chunk, other.Host
		n.start(p.session)
	case p.kind == refuse && p.seq == n.Instance && p.unpack(&refusal):
		if n.failure, n.closed, n.unreported = &refusal, true, p.last; !p.last {
			n.publish(0, Packet{kind: bye})
		}
	}
}

func (n *Node) admit(other Identity) {
	known := other.Rank < n.Size && n.peers[other.Rank].instance == other.Instance
	objection := n.objection(other)
	switch {
	case known && n.failure == nil:
		if n.Started() {
			n.welcome(other.Rank)
		}
	case known:
		n.tell(other, n.failure, false)
	case objection != nil && (n.Started() || other.Rank == 0): // the job is none the worse
		n.tell(other, objection, true)
	case objection != nil || n.failure != nil:
		if objection != nil {
			n.Abort(*objection)
		}
		n.tell(other, n.failure, false)
	default:
		n.peers[other.Rank] = peer{instance: other.Instance, host: other.Host}
		if other.Chunk < n.Chunk { // never with one server, when a sender may be reading it
			n.Chunk = other.Chunk
		}
		if n.joined++; n.joined == n.Size-1 {
			n.start(n.Instance)
			for rank := 1; rank < n.Size; rank++ {
				n.welcome(rank)
			}
			for _, s := range n.used {
				n.push(s)
			}
		}
	}
}

func (n *Node) objection(other Identity) *Failure {
	refusal := &Failure{Rank: other.Rank, Host: other.Host, Input: true}
	switch {
	case other.Size != n.Size || other.Rank >= n.Size:
		refusal.Cause = fmt.Sprintf("this rank was started as one of %d, and rank 0 as one of %d", other.Size, n.Size)
	case n.peers[other.Rank].instance != 0:
		refusal.Cause = fmt.Sprintf("two processes claim rank %d, the other on %s; give each process its own rank, and each job its own id",
			other.Rank, n.peers[other.Rank].host)
	case !slices.Equal(other.Terms, n.Terms):
		refusal.Cause = fmt.Sprintf("the ranks differ: this one has %s where rank 0 has %s; start all with the same version and options",
			onlyIn(other.Terms, n.Terms), onlyIn(n.Terms, other.Terms))
	default:
		return nil
	}
	return refusal
}

func onlyIn(these, others []string) string {
	only := slices.DeleteFunc(slices.Clone(these), func(term string) bool { return slices.Contains(others, term) })
	if len(only) == 0 {
		return "nothing"
	}
	return strings.Join(only, " ")
}

// tell turns a process away. With alone, it is for that process to report why.
func (n *Node) tell(other Identity, f *Failure, alone bool) {
	p := carrying(refuse, f)
	p.seq, p.last = other.Instance, alone
	n.publish(other.Rank, p)
	// Its bye shows that it is done with the server, but does not count once a session has begun without it.
	if !alone && other.Rank < n.Size && n.Started() {
		n.left(other.Rank)
	}
}

func (n *Node) welcome(rank int) {
	p := carrying(welcome, &Identity{Host: n.Host, Chunk: n.Chunk})
	p.seq = n.peers[rank].instance
	n.publish(rank, p)
}

func (n *Node) start(session uint64) {
	n.session, n.peers[0].silent = session, 0
	n.credit = uint64(max(min(creditBytes/n.Chunk, maxCredit), 4))
	n.window = n.credit / 4
	for _, p := range n.held {
		n.Handle(p)
	}
	n.held = nil
}

func (n *Node) tickJoining(elapsed time.Duration) {
	n.peers[0].silent += elapsed
	switch called := n.peers[0].instance != 0; {
	case n.Rank == 0 && n.age > n.JoinTimeout:
		absent := n.absent()
		n.Abort(Failure{Host: n.Host, Cause: fmt.Sprintf("%s did not join within %s; check that all %d were started, or raise the join timeout", absent, n.JoinTimeout, n.Size)})
	case n.Rank != 0 && called && n.peers[0].silent > n.PeerTimeout:
		n.lost(0, "it fell silent while the ranks were joining")
	case n.Rank != 0 && !called && n.age > n.JoinTimeout:
		n.Abort(Failure{Rank: n.Rank, Host: n.Host, Cause: fmt.Sprintf("rank 0 did not join within %s; check that it was started with the same job id", n.JoinTimeout)})
		n.closed, n.unreported = true, true
	case n.offline && n.ServerInRoot:
		n.tickOffline(elapsed)
	default:
		if n.sinceBeat += elapsed; n.sinceBeat >= min(max(n.age/4, probeAfter), n.beat()) {
			n.announce()
		}
	}
}

// absent names the ranks that have not joined, with runs written as ranges.
func (n *Node) absent() string {
	var runs []string
	for first := 1; first < n.Size; first++ {
		last := first
		for ; last < n.Size && n.peers[last].instance == 0; last++ {
		}
		switch {
		case last == first+1:
			runs = append(runs, strconv.Itoa(first))
		case last > first:
			runs = append(runs, fmt.Sprintf("%d-%d", first, last-1))
		}
		first = last
	}
	if n.joined == n.Size-2 {
		return "rank " + runs[0]
	}
	return "ranks " + strings.Join(runs, ", ")
}
