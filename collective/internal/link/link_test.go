package link

import (
	"bytes"
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

// network is a seeded, faulty packet network on a simulated clock.
type network struct {
	random               *rand.Rand
	loss, repeat, damage float64
	delay                time.Duration
	leaveEarly           bool
	now                  time.Duration
	nodes                []*Node
	inbox                [][]string        // per node: "from tag bytes"
	arriving             map[[2]int]string // by sender and receiver
	flying               []flight
	dead, frozen         map[int]bool
	mostWaiting          int // bytes on their way to one node
}

type flight struct {
	due  time.Duration
	to   int
	data []byte
}

type port struct {
	*network
	index int
}

func (p port) Publish(to int, packet Packet, bounce bool) {
	if bounce && p.dead[to] {
		p.nodes[p.index].Bounced(to)
	}
	for i, n := range p.nodes {
		if n == nil || i == p.index || to != Everyone && to != n.Rank {
			continue
		}
		for copies := 1; copies > 0; copies-- {
			if p.random.Float64() < p.repeat {
				copies++
			}
			data := packet.Encode(nil)
			if p.random.Float64() < p.damage {
				data[p.random.IntN(len(data))] ^= 1 << p.random.IntN(8)
			}
			if p.random.Float64() >= p.loss {
				p.flying = append(p.flying, flight{p.now + time.Duration(p.random.Int64N(int64(p.delay)+1)), i, data})
			}
		}
	}
}

func (p port) Deliver(from, tag int, chunk Chunk, last bool) {
	if p.arriving == nil {
		p.arriving = map[[2]int]string{}
	}
	pair := [2]int{from, p.index}
	if p.arriving[pair] += string(chunk.Bytes); last {
		p.inbox[p.index] = append(p.inbox[p.index], fmt.Sprint(from, " ", tag, " ", p.arriving[pair]))
		delete(p.arriving, pair)
	}
}

func identities(size, chunk int) []Identity {
	all := make([]Identity, size)
	for i := range all {
		all[i] = Identity{Rank: i, Size: size, Host: fmt.Sprint("host", i), Chunk: chunk, Terms: []string{"v1"}}
	}
	return all
}

func (w *network) start(all []Identity) {
	w.random = cmp.Or(w.random, rand.New(rand.NewPCG(1, 1)))
	w.nodes, w.inbox = make([]*Node, len(all)), make([][]string, len(all))
	w.dead, w.frozen = map[int]bool{}, map[int]bool{}
	for _, i := range w.random.Perm(len(all)) {
		all[i].Instance = uint64(100 + i)
		w.nodes[i] = New(Config{Identity: all[i], JoinTimeout: 30 * time.Second, PeerTimeout: 20 * time.Second, LeaveEarly: w.leaveEarly}, port{w, i})
	}
}

// run advances until every live node has closed, calling act for each in every tick.
func (w *network) run(t *testing.T, act func(i int, n *Node)) {
	t.Helper()
	for open := true; open; w.now += Tick {
		if w.now > time.Hour {
			t.Fatal("the job hangs")
		}
		slices.SortStableFunc(w.flying, func(a, b flight) int { return cmp.Compare(a.due, b.due) })
		waiting := map[int]int{}
		for _, f := range w.flying {
			waiting[f.to] += len(f.data)
			w.mostWaiting = max(w.mostWaiting, waiting[f.to])
		}
		for due := len(w.flying); due > 0 && w.flying[0].due <= w.now; due-- {
			f := w.flying[0]
			w.flying = w.flying[1:]
			if p, ok := Decode(f.data); ok && !w.dead[f.to] && !w.frozen[f.to] {
				w.nodes[f.to].Handle(p)
			}
		}
		open = false
		for i, n := range w.nodes {
			if !w.dead[i] && !w.frozen[i] && !n.Closed() {
				open = true
				n.Tick(Tick)
				if act(i, n); n.Failure() != nil && !n.finished {
					n.Finish()
				}
			}
		}
	}
}

func chunked(text string, size int) (chunks []Chunk) {
	for piece := range slices.Chunk([]byte(text), size) {
		chunks = append(chunks, Chunk{Bytes: piece})
	}
	return chunks
}

func TestSeededFaultsGiveTheRightMessagesOrACleanAbort(t *testing.T) {
	succeeded, freed, seeds := 0, 0, uint64(1000)
	if testing.Short() {
		seeds = 100
	}
	for seed := range seeds {
		random := rand.New(rand.NewPCG(seed, 1))
		w := &network{random: random, loss: 0.4 * random.Float64(), repeat: 0.3 * random.Float64(),
			damage: 0.05 * random.Float64(), delay: time.Duration(random.IntN(600)) * time.Millisecond, leaveEarly: seed%3 == 0}
		if seed%20 == 0 {
			w.loss = 0.97
		}
		const messages = 3
		size := 2 + random.IntN(4)
		text := func(from, to, tag int) string {
			return strings.Repeat(fmt.Sprint(from, to, tag), 1+(from*7+to*3+tag)%5*tag*1100)
		}
		w.start(identities(size, 3000))
		sent := make([]bool, size)
		w.run(t, func(i int, n *Node) {
			sending := n.Started() || n.Rank == 0 && seed%2 == 1 // as after collective.Config.GoAhead
			for to := 0; sending && !sent[i] && to < size; to++ {
				for tag := 0; tag < messages && to != i; tag++ {
					n.Send(to, tag, chunked(text(i, to, tag), 3000), func() {
						if freed++; !slices.Contains(w.inbox[to], fmt.Sprint(i, " ", tag, " ", text(i, to, tag))) {
							t.Errorf("seed %d: a message was freed before it arrived", seed)
						}
					})
				}
			}
			if sent[i] = sending; len(w.inbox[i]) == messages*(size-1) && !n.finished {
				n.Finish()
			}
		})
		for i, n := range w.nodes {
			next := map[int]int{}
			for _, got := range w.inbox[i] {
				from := int(got[0] - '0')
				if got != fmt.Sprint(from, " ", next[from], " ", text(from, i, next[from])) {
					t.Fatalf("seed %d: rank %d got a wrong message from rank %d", seed, i, from)
				}
				next[from]++
			}
			if (n.Failure() == nil || w.nodes[0].Failure() == nil) && len(w.inbox[i]) != messages*(size-1) {
				t.Fatalf("seed %d: success with %d messages on rank %d", seed, len(w.inbox[i]), i)
			}
		}
		if w.nodes[0].Failure() == nil {
			succeeded++
		} else if w.loss < 0.5 {
			t.Errorf("seed %d: a loss of %.2f was not survived: %v", seed, w.loss, w.nodes[0].Failure())
		}
	}
	if freed < succeeded {
		t.Errorf("only %d messages were freed", freed)
	}
	t.Logf("%d of %d schedules succeeded; the others aborted", succeeded, seeds)
}

func TestRanksLeaveEarlyOnlyOnceTheirMessagesHaveArrived(t *testing.T) {
	const size, rootEnds = 4, 2 * time.Minute // long after the peer timeout
	for seed := range uint64(100) {
		w := &network{random: rand.New(rand.NewPCG(seed, 2)), loss: 0.3, delay: 200 * time.Millisecond, leaveEarly: true}
		w.start(identities(size, 3000))
		rootFails, lastSeen := seed%2 == 0, time.Duration(0)
		w.run(t, func(i int, n *Node) {
			switch {
			case i > 0 && n.Started() && !n.finished:
				n.Send(0, 0, chunked(strings.Repeat("x", 30_000), 3000), func() {})
				n.Finish()
			case i > 0:
				lastSeen = w.now
			case w.now == rootEnds/2:
				n.Send(1, 0, chunked("too late", 3000), func() {})
			case w.now == rootEnds && rootFails:
				n.Abort(Failure{Cause: "the disk is full"})
			case w.now == rootEnds:
				n.Finish()
			}
		})
		f := w.nodes[0].Failure()
		if len(w.inbox[0]) != size-1 || lastSeen > rootEnds/4 || (f != nil) != rootFails || rootFails && f.Cause != "the disk is full" {
			t.Errorf("seed %d: %d messages arrived, the last rank left at %s, and the failure is %v", seed, len(w.inbox[0]), lastSeen, f)
		}
	}
}

func TestCreditBoundsWhatWaitsForOneRank(t *testing.T) {
	const size, chunk = 64, 256 << 10
	w := &network{delay: 100 * time.Millisecond}
	w.start(identities(size, chunk))
	block := chunked(strings.Repeat("x", 6*chunk), chunk)
	w.run(t, func(i int, n *Node) {
		if n.Started() && !n.finished && (i > 0 || len(w.inbox[0]) == size-1) {
			if i > 0 {
				n.Send(0, 0, block, func() {})
			}
			n.Finish()
		}
	})
	if w.nodes[0].Failure() != nil || w.mostWaiting > 2*creditBytes || w.mostWaiting < creditBytes/4 {
		t.Fatalf("%d bytes waited; failure %v", w.mostWaiting, w.nodes[0].Failure())
	}
}

func (w *network) reporters() (ranks []int) {
	for i, n := range w.nodes {
		if !w.dead[i] && !w.frozen[i] && n.Failure() != nil && (i == 0 || n.Unreported()) {
			ranks = append(ranks, i)
		}
	}
	return ranks
}

func TestALostRankIsNamedOnceAndInTime(t *testing.T) {
	for _, victim := range []int{0, 2} {
		for _, killed := range []bool{true, false} {
			w := &network{}
			w.start(identities(4, 3000))
			w.run(t, func(int, *Node) {
				if w.now == time.Minute { // idle ranks have outlasted the peer timeout by now
					w.dead[victim], w.frozen[victim] = killed, !killed
				}
			})
			least, most := 20*time.Second, 24*time.Second
			if killed {
				least, most = goneAfter, 9*time.Second
			}
			if took := w.now - time.Minute; took < least-time.Second || took > most || len(w.reporters()) != 1 {
				t.Errorf("victim %d, killed %v: took %s, reported by %v", victim, killed, took, w.reporters())
			}
			if f := w.nodes[w.reporters()[0]].Failure(); f.Rank != victim || f.Host != fmt.Sprint("host", victim) {
				t.Errorf("blamed %+v", f)
			}
		}
	}
}

// Rank 0 may hold the server, and a rank that has lost that is slow to end.
func TestRankZeroOutlastsTheRanksThatItTurnsAway(t *testing.T) {
	for seed := range uint64(20) {
		w := &network{random: rand.New(rand.NewPCG(seed, 3)), delay: 4 * Tick}
		w.start(identities(4, 3000))
		w.nodes[0].Abort(Failure{Cause: "a file is empty"})
		w.run(t, func(i int, _ *Node) {
			if w.nodes[0].Closed() && i > 0 {
				t.Fatalf("seed %d: rank 0 closed before rank %d", seed, i)
			}
		})
		if w.now >= waitForByes {
			t.Errorf("seed %d: the ending took %s", seed, w.now)
		}
	}
}

func TestJoiningRefusesWhatDoesNotFit(t *testing.T) {
	for want, change := range map[string]func([]Identity) []Identity{
		"ranks 1, 3-4 did not join":  func(all []Identity) []Identity { return []Identity{all[0], all[2]} },
		"two processes claim rank 2": func(all []Identity) []Identity { return append(all[:4], all[2]) },
		"has v2 where rank 0 has v1": func(all []Identity) []Identity { all[3].Terms = []string{"v2"}; return all },
		"started as one of 7":        func(all []Identity) []Identity { all[3].Size = 7; return all },
		"rank 0 did not join":        func(all []Identity) []Identity { return all[1:] },
	} {
		w := &network{}
		w.start(change(identities(5, 3000)))
		w.run(t, func(int, *Node) {})
		for _, n := range w.nodes {
			if f := n.Failure(); f == nil || !strings.Contains(f.Cause, want) {
				t.Errorf("rank %d: got %+v, want %q", n.Rank, f, want)
			}
		}
	}
}

func TestALatecomerDoesNotDisturbARunningJob(t *testing.T) {
	for claimed := range 2 {
		w := &network{}
		w.start(identities(2, 3000))
		w.run(t, func(i int, n *Node) {
			if i == 0 && w.now == time.Second {
				late := n.Config
				late.Rank, late.Instance = claimed, 999
				w.nodes, w.inbox = append(w.nodes, nil), append(w.inbox, nil)
				w.nodes[2] = New(late, port{w, 2})
			}
			if w.now == 5*time.Second {
				n.Finish()
			}
		})
		if w.nodes[0].Failure() != nil || w.nodes[1].Failure() != nil || !w.nodes[2].Unreported() {
			t.Errorf("%v, %v, %v", w.nodes[0].Failure(), w.nodes[1].Failure(), w.nodes[2].Failure())
		}
	}
}

func FuzzHandle(f *testing.F) {
	for k := call; k <= bye; k++ {
		p := carrying(k, &Failure{Rank: 1})
		p.from, p.session, p.limit = 1, 100, 5
		f.Add(marshal(&p))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		var p Packet
		if !(Packet{body: Chunk{Bytes: body}}).unpack(&p) {
			return
		}
		p.protocol = protocol
		if again, ok := Decode(p.Encode(nil)); !ok || !bytes.Equal(again.Encode(nil), p.Encode(nil)) {
			t.Fatal("the packet changed in transit")
		}
		w := &network{}
		w.start(identities(3, 3000))
		w.run(t, func(_ int, n *Node) {
			if w.now < 10*Tick {
				n.Handle(p)
			} else if !n.finished {
				n.Finish()
			}
		})
	})
}
