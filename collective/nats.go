package collective

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/factortree/factortree/collective/internal/link"
)

const (
	maxChunk      = 256 << 10
	minPayload    = 4096
	maxTermsBytes = 2000
)

// Config describes one rank of a job that talks over NATS.
type Config struct {
	Rank, Size int
	Job        string   // keeps this job's messages apart from others' on the same servers
	Terms      []string // such as the version and options; a rank whose terms differ is refused

	Compression Compression
	JoinTimeout time.Duration // for all ranks to appear; two minutes if zero
	PeerTimeout time.Duration // for a silent rank or an absent server; a minute if zero

	ServerInRoot bool // rank 0 holds the server, so losing the one is losing the other

	// GoAhead, with ServerInRoot, lets rank 0's Connect return as soon as it is closed. What rank 0
	// then sends waits for the others to join. If it fails, only those that join within a second hear why.
	GoAhead <-chan struct{}

	// LeaveEarly, on every rank, lets the others' Close return once they have all called it. They then
	// hold no memory while rank 0 writes a result, but do not hear if that fails.
	LeaveEarly bool
}

// natsTransport drives a link.Node from a NATS connection and a clock.
type natsTransport struct {
	comm    *Comm
	conn    *nats.Conn
	prefix  string
	saving  float64
	started chan struct{}
	closed  chan struct{}
	wake    chan struct{}
	flushed chan struct{}

	mu       sync.Mutex
	node     *link.Node
	arriving map[int][]piece // each sender's unfinished message
	outbox   []outgoing
}

type outgoing struct {
	to     int
	packet link.Packet
	bounce bool
	done   func() // if set, there is no packet, and this is called in its turn
}

// Connect joins a job and returns when all its ranks have (see Config.GoAhead). The Comm takes over
// conn, which should reconnect without limit, and closes it at the end.
func Connect(ctx context.Context, conn *nats.Conn, config Config) (*Comm, error) {
	t, err := newNATSTransport(conn, config)
	if err != nil {
		conn.Close()
		return nil, err
	}
	if config.Rank != 0 || !config.ServerInRoot { // another rank's server may want smaller chunks
		config.GoAhead = nil
	}
	select {
	case <-t.started:
		return t.comm, nil
	case <-config.GoAhead:
		return t.comm, nil
	case <-t.comm.Failed():
	case <-ctx.Done():
		t.comm.Abort(context.Cause(ctx))
	}
	return nil, t.close(context.WithoutCancel(ctx))
}

func newNATSTransport(conn *nats.Conn, config Config) (*natsTransport, error) {
	payload := int(conn.MaxPayload())
	if payload < minPayload {
		return nil, fmt.Errorf("the NATS server's max_payload is %d bytes; raise it to %d or more", payload, minPayload)
	}
	if config.Rank < 0 || config.Rank >= config.Size {
		return nil, fmt.Errorf("there is no rank %d among %d", config.Rank, config.Size)
	}
	host, _, _ := net.SplitHostPort(conn.ConnectedAddr())
	t := &natsTransport{
		comm: newComm(config.Rank, config.Size), conn: conn, arriving: map[int][]piece{},
		prefix:  "factortree." + digest(config.Job) + ".", // a digest, so that no id can be a wildcard
		saving:  config.Compression.saving(net.ParseIP(host).IsLoopback() || net.ParseIP(host) == nil),
		started: make(chan struct{}), closed: make(chan struct{}), wake: make(chan struct{}, 1), flushed: make(chan struct{}),
	}
	t.comm.transport = t
	t.mu.Lock()
	defer t.mu.Unlock()
	t.node = link.New(link.Config{
		Identity: link.Identity{
			Rank: config.Rank, Size: config.Size, Instance: rand.Uint64() | 2, Host: hostname(),
			Chunk: min(payload-link.Overhead, maxChunk) &^ 7, Terms: abridge(config.Terms),
		},
		JoinTimeout: cmp.Or(config.JoinTimeout, 2*time.Minute), PeerTimeout: cmp.Or(config.PeerTimeout, time.Minute),
		ServerInRoot: config.ServerInRoot, LeaveEarly: config.LeaveEarly,
	}, t)
	if err := t.subscribe(); err != nil {
		return nil, err
	}
	t.observe()
	go t.publishOutbox()
	go t.keepTime()
	return t, nil
}

func digest(text string) string { return fmt.Sprintf("%.8x", sha256.Sum256([]byte(text))) }

// abridge keeps terms readable where they fit in a packet.
func abridge(terms []string) (short []string) {
	room := maxTermsBytes
	for i, term := range terms {
		if room -= len(term) + 2; room < 0 {
			return append(short, "more terms with digest "+digest(strings.Join(terms[i:], "\x00")))
		}
		short = append(short, term)
	}
	return short
}

func (t *natsTransport) subject(rank int) string {
	if rank == link.Everyone {
		return t.prefix + "all"
	}
	return t.prefix + strconv.Itoa(rank)
}

func (t *natsTransport) subscribe() error {
	t.conn.SetDisconnectErrHandler(func(*nats.Conn, error) { t.update(func(n *link.Node) { n.SetOffline(true) }) })
	t.conn.SetReconnectHandler(func(*nats.Conn) { t.update(func(n *link.Node) { n.SetOffline(false) }) })
	t.conn.SetErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
		// Dropped messages are sent again, but a refused subject will stay refused.
		if errors.Is(err, nats.ErrPermissionViolation) {
			t.comm.Abort(fmt.Errorf("%w; the NATS user needs to publish and subscribe to factortree.>", err))
		}
	})
	receive := func(m *nats.Msg) {
		if p, ok := link.Decode(m.Data); ok {
			t.update(func(n *link.Node) { n.Handle(p) })
		}
	}
	own := t.subject(t.comm.rank)
	bounced := func(m *nats.Msg) {
		if rank, err := strconv.Atoi(strings.TrimPrefix(m.Subject, own+".")); err == nil {
			t.update(func(n *link.Node) { n.Bounced(rank) })
		}
	}
	for subject, handler := range map[string]nats.MsgHandler{own: receive, t.subject(link.Everyone): receive, own + ".*": bounced} {
		if _, err := t.conn.Subscribe(subject, handler); err != nil {
			return fmt.Errorf("subscribing to NATS: %w", err)
		}
	}
	return nil
}

func (t *natsTransport) update(change func(*link.Node)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	change(t.node)
	t.observe()
}

// observe passes on changes in the node's state.
func (t *natsTransport) observe() {
	signal := func(event chan struct{}, happened bool) {
		select {
		case <-event:
		default:
			if happened {
				close(event)
			}
		}
	}
	if t.node.Failure() != nil && t.comm.Err() == nil {
		t.comm.fail(t.outcome())
	}
	signal(t.started, t.node.Started())
	signal(t.closed, t.node.Closed())
}

func (t *natsTransport) outcome() error {
	f := t.node.Failure()
	if f == nil {
		return nil
	}
	return &Failure{Rank: f.Rank, Host: f.Host, Cause: f.Cause, Input: f.Input, Lost: f.Lost,
		Unreported: t.node.Unreported(), err: errors.Unwrap(t.comm.Err())}
}

// Publish only queues: a write to a stuck server must not stop the clock that notices it.
func (t *natsTransport) Publish(to int, p link.Packet, bounce bool) {
	t.queue(outgoing{to: to, packet: p, bounce: bounce})
}

func (t *natsTransport) queue(o outgoing) {
	t.outbox = append(t.outbox, o)
	select {
	case t.wake <- struct{}{}:
	default:
	}
}

func (t *natsTransport) Deliver(from, tag int, chunk link.Chunk, last bool) {
	if t.arriving[from] = append(t.arriving[from], t.comm.unread.keep(chunk)); last {
		t.comm.deliver(from, tag, t.arriving[from]...)
		delete(t.arriving, from)
	}
}

func (t *natsTransport) publishOutbox() {
	defer close(t.flushed)
	var buffer []byte // the connection copies what it is given
	for last := false; !last; {
		select {
		case <-t.wake:
		case <-t.closed:
			last = true
		}
		t.mu.Lock()
		batch := t.outbox
		t.outbox = nil
		t.mu.Unlock()
		for _, o := range batch {
			if o.done != nil {
				o.done()
				continue
			}
			buffer = o.packet.Encode(buffer)
			m := nats.Msg{Subject: t.subject(o.to), Data: buffer}
			if o.bounce { // the server answers here if the subject has no subscriber
				m.Reply = t.subject(t.comm.rank) + "." + strconv.Itoa(o.to)
			}
			_ = t.conn.PublishMsg(&m) // a failure is a lost packet, which the link repairs or reports
		}
	}
	if t.conn.IsConnected() { // rank 0 may have heard the last word and taken its server away
		_ = t.conn.FlushTimeout(time.Second / 2)
	}
	t.conn.Close()
}

func (t *natsTransport) keepTime() {
	ticker := time.NewTicker(link.Tick)
	defer ticker.Stop()
	for last := time.Now(); ; {
		select {
		case <-ticker.C:
			now := time.Now()
			t.update(func(n *link.Node) { n.Tick(now.Sub(last)) })
			last = now
		case <-t.closed:
			return
		}
	}
}

func (t *natsTransport) send(to, tag int, data []byte, done func()) int {
	chunks, total := split(data, t.node.Chunk, t.saving) // the size is fixed once Connect has returned
	// A copy of a chunk that has arrived may yet be waiting in the outbox.
	t.update(func(n *link.Node) {
		n.Send(to, tag, chunks, func() { t.queue(outgoing{done: done}) })
	})
	runtime.Gosched() // or the message may wait for milliseconds behind the sender's computing
	return total
}

func (t *natsTransport) abort(f *Failure) {
	t.update(func(n *link.Node) {
		first := n.Failure() == nil
		if n.Abort(link.Failure{Rank: f.Rank, Host: f.Host, Cause: f.Cause, Input: f.Input, Lost: f.Lost}); first && n.Failure() != nil {
			t.comm.fail(f)
		}
	})
}

func (t *natsTransport) close(ctx context.Context) error {
	t.update((*link.Node).Finish)
	select {
	case <-t.closed:
	case <-ctx.Done():
		t.comm.Abort(context.Cause(ctx))
		<-t.closed
	}
	select {
	case <-t.flushed:
	case <-time.After(time.Second):
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.outcome()
}
