package link

import (
	"fmt"
	"time"
)

// goneAfter is how long a rank may be without a connection, which is time to
// reconnect, before it counts as killed. A frozen rank keeps its connection.
const goneAfter = 5 * time.Second

func (n *Node) beat() time.Duration { return min(n.PeerTimeout/5, time.Second) }

// Bounced says that the server has no subscriber for the rank.
func (n *Node) Bounced(rank int) {
	if rank >= 0 && rank < n.Size && n.peers[rank].silent > n.beat() {
		n.peers[rank].bouncing = max(n.peers[rank].bouncing, 1)
	}
}

// SetOffline says whether this rank is without a server.
func (n *Node) SetOffline(offline bool) {
	n.offline, n.offlineFor = offline, 0
	for i := range n.peers {
		n.peers[i].bouncing = 0
	}
}

// tickLiveness lets rank 0 watch every rank, and every rank watch rank 0.
func (n *Node) tickLiveness(elapsed time.Duration) {
	first, end, to := 0, 1, 0
	if n.Rank == 0 {
		first, end, to = 1, n.Size, Everyone
	}
	n.sinceBeat += elapsed
	beating := n.sinceBeat >= n.beat()/2
	if beating {
		n.sinceBeat = 0
		n.publish(to, Packet{kind: heartbeat})
	}
	for rank := first; rank < end; rank++ {
		p := &n.peers[rank]
		if p.silent += elapsed; p.bouncing > 0 {
			p.bouncing += elapsed
		}
		switch {
		case p.bouncing > goneAfter:
			n.lost(rank, "its process is gone: killed, out of memory, or disconnected")
		case p.silent > n.PeerTimeout:
			n.lost(rank, fmt.Sprintf("it has been silent for %s: frozen, or cut off", n.PeerTimeout))
		case beating && n.Rank == 0 && p.silent > n.beat():
			n.publish(rank, Packet{kind: heartbeat})
		}
	}
}

func (n *Node) tickOffline(elapsed time.Duration) {
	n.offlineFor += elapsed
	switch {
	case n.ServerInRoot && n.Rank != 0 && n.offlineFor > goneAfter:
		n.lost(0, "its process, which holds the NATS server, is gone")
	case n.offlineFor > n.PeerTimeout:
		n.Abort(Failure{Rank: n.Rank, Host: n.Host, Cause: fmt.Sprintf("no NATS server could be reached for %s", n.PeerTimeout)})
		n.closed = true // rank 0 reports either the same, or that this rank is silent
	}
}

func (n *Node) lost(rank int, cause string) { n.Abort(Failure{Rank: rank, Cause: cause, Lost: true}) }
