// Package collective lets the ranks of a job exchange messages, MPI-style: tagged
// sends and receives, the usual collectives, and reductions over a given tree.
//
// Ranks talk over NATS (Connect) or within one process (Run). Every rank must
// call the same collectives in the same order, from one goroutine at a time.
// The generic ones carry numbers, strings, and slices, arrays, structs and
// pointers made of those, with their unexported fields; gonum's dense matrices
// qualify. Once any rank fails, every call on every rank returns that Failure.
package collective

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/factortree/factortree/collective/internal/link"
	"github.com/factortree/factortree/collective/internal/wire"
)

// AnyRank makes Recv take a message from whichever rank sent one first.
const AnyRank = -1

// A transport moves whole messages, reliably and in order, to other ranks' mailboxes.
type transport interface {
	send(to, tag int, data []byte, done func()) (bytesOnWire int) // done is called when data is free again
	abort(*Failure)
	close(context.Context) error
}

// A Comm is one rank's connection to the others.
type Comm struct {
	rank, size  int
	transport   transport
	spare       chan []byte // buffers of messages that have arrived
	collectives int         // started so far; each has its own negative tag

	backlog atomic.Int64  // bytes of values that have yet to arrive
	drained chan struct{} // told when a large backlog shrinks

	alive context.Context //nolint:containedctx // ends with the job, not with a call
	fail  context.CancelCauseFunc

	mu      sync.Mutex
	mailbox map[int][]message // by tag
	begun   map[int][]piece   // by sender: what has come under partTag
	arrived chan struct{}     // closed and replaced on each delivery
	unread  unread

	sentRaw, sentWire, received atomic.Int64
}

type message struct {
	from   int
	pieces []piece
}

func newComm(rank, size int) *Comm {
	c := &Comm{rank: rank, size: size, mailbox: map[int][]message{}, begun: map[int][]piece{},
		arrived: make(chan struct{}), spare: make(chan []byte, 8), drained: make(chan struct{}, 1)}
	c.alive, c.fail = context.WithCancelCause(context.Background())
	return c
}

// Rank returns this process's number, from 0.
func (c *Comm) Rank() int { return c.rank }

// Size returns the number of ranks.
func (c *Comm) Size() int { return c.size }

// Traffic counts the bytes of one rank's messages to and from the others.
type Traffic struct {
	SentRaw        int64 `json:"bytes_sent_raw"`
	SentCompressed int64 `json:"bytes_sent_compressed"`
	Received       int64 `json:"bytes_received"` // after decompression
}

// Traffic returns the counts so far.
func (c *Comm) Traffic() Traffic {
	return Traffic{c.sentRaw.Load(), c.sentWire.Load(), c.received.Load()}
}

// Send queues data for a rank and returns without waiting for it to be received,
// so the caller must not change data afterwards. The tag must not be negative.
// Messages with the same sender and tag arrive in order.
func (c *Comm) Send(ctx context.Context, to, tag int, data []byte) error {
	if tag < 0 {
		return fmt.Errorf("tag %d is negative", tag)
	}
	return c.send(ctx, to, tag, data, func() {})
}

func (c *Comm) send(ctx context.Context, to, tag int, data []byte, done func()) error {
	if to < 0 || to >= c.size {
		return fmt.Errorf("there is no rank %d among %d", to, c.size)
	}
	if err := c.interrupted(ctx); err != nil {
		return err
	}
	if to == c.rank {
		c.deliver(to, tag, c.unread.hold(link.Chunk{Bytes: data}))
		return nil
	}
	c.sentRaw.Add(int64(len(data)))
	c.sentWire.Add(int64(c.transport.send(to, tag, data, done)))
	return nil
}

// Recv waits for the next message with the tag from a rank, or from AnyRank.
func (c *Comm) Recv(ctx context.Context, from, tag int) (data []byte, sender int, err error) {
	if tag < 0 || from < AnyRank || from >= c.size {
		return nil, 0, fmt.Errorf("cannot receive tag %d from rank %d of %d", tag, from, c.size)
	}
	return c.recv(ctx, from, tag)
}

func (c *Comm) recv(ctx context.Context, from, tag int) (data []byte, sender int, err error) {
	for {
		if err := c.interrupted(ctx); err != nil {
			return nil, 0, err
		}
		m, found, arrived := c.take(from, tag)
		if found {
			if data, err = c.unread.assemble(m.pieces); m.from != c.rank {
				c.received.Add(int64(len(data)))
			}
			return data, m.from, err
		}
		select {
		case <-arrived:
		case <-ctx.Done():
		case <-c.alive.Done():
		}
	}
}

func (c *Comm) interrupted(ctx context.Context) error {
	if err := c.Err(); err != nil {
		return err
	}
	return context.Cause(ctx)
}

func (c *Comm) deliver(from, tag int, pieces ...piece) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if tag == partTag {
		c.begun[from] = append(c.begun[from], pieces...)
		return
	}
	if begun := c.begun[from]; begun != nil && tag < 0 {
		pieces = append(begun, pieces...)
		delete(c.begun, from)
	}
	c.mailbox[tag] = append(c.mailbox[tag], message{from, pieces})
	close(c.arrived)
	c.arrived = make(chan struct{})
}

func (c *Comm) take(from, tag int) (m message, found bool, arrived <-chan struct{}) {
	c.mu.Lock()
	defer c.mu.Unlock()
	queue := c.mailbox[tag]
	i := slices.IndexFunc(queue, func(m message) bool { return from == AnyRank || m.from == from })
	if i < 0 {
		return m, false, c.arrived
	}
	m = queue[i]
	copy(queue[1:], queue[:i])
	queue[0] = message{}
	if c.mailbox[tag] = queue[1:]; len(queue) == 1 {
		delete(c.mailbox, tag)
	}
	return m, true, nil
}

func (c *Comm) waiting(tag int) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.mailbox[tag]) > 0
}

// A Failure says which rank ended a job, and why.
type Failure struct {
	Rank        int
	Host, Cause string
	Input       bool // the cause is the user's input: its error had a method BadInput() bool that said so
	Lost        bool // the rank died or fell silent

	// Unreported is set, by Close or Connect, on a rank that should tell the user
	// because rank 0 cannot.
	Unreported bool

	err error
}

func (f *Failure) Error() string {
	where := fmt.Sprintf("rank %d", f.Rank)
	if f.Host != "" {
		where += " on " + f.Host
	}
	if f.Lost {
		return fmt.Sprintf("%s was lost: %s", where, f.Cause)
	}
	return fmt.Sprintf("%s (%s)", f.Cause, where)
}

// BadInput returns Input.
func (f *Failure) BadInput() bool { return f.Input }

// Unwrap returns the original error, within the process that met it.
func (f *Failure) Unwrap() error { return f.err }

func (c *Comm) failure(err error) *Failure {
	if f, ok := errors.AsType[*Failure](err); ok {
		return f
	}
	var input interface{ BadInput() bool }
	return &Failure{Rank: c.rank, Host: hostname(), Cause: err.Error(), Input: errors.As(err, &input) && input.BadInput(), err: err}
}

func hostname() string {
	name, _ := os.Hostname()
	return name
}

// Abort fails the job on every rank. The first failure is the one that counts.
func (c *Comm) Abort(err error) { c.transport.abort(c.failure(err)) }

// Failed is closed when the job fails.
func (c *Comm) Failed() <-chan struct{} { return c.alive.Done() }

// Err returns the job's Failure, or nil.
func (c *Comm) Err() error { return context.Cause(c.alive) }

// Close waits until every rank has called it (see Config.LeaveEarly) or the job has failed,
// releases the connection, and returns the job's Failure or nil.
func (c *Comm) Close(ctx context.Context) error { return c.transport.close(ctx) }

// Encode returns the bytes in which the collectives carry v, for use with Send.
// They are meant for the same build of the same program.
func Encode[T any](v T) ([]byte, error) { return wire.Append(nil, &v) }

// AppendEncode is Encode at the end of dst.
func AppendEncode[T any](dst []byte, v T) ([]byte, error) { return wire.Append(dst, &v) }

// EncodeTo is Encode without a copy of v in memory. It returns the number of bytes.
func EncodeTo[T any](w io.Writer, v T) (int, error) { return wire.Write(w, &v) }

// Decode reverses Encode. The value may share memory with data.
func Decode[T any](data []byte) (T, error) {
	var v T
	err := wire.Decode(data, &v)
	return v, err
}
