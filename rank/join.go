package rank

import (
	"cmp"
	"context"
	"crypto/rand"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/factortree/factortree/collective"
)

// An invitation tells a rank how to reach its job. It holds a secret, so it
// travels through a pipe or a private file, never in arguments.
type invitation struct {
	Job         string
	URLs        []string
	Embedded    bool // the URLs are alternative addresses of rank 0's own server
	Token       string
	Certificate []byte // the only one to trust, if the embedded server uses TLS
}

// join connects to a server, in whichever way this rank was started, and waits for the others.
func (s *session) join(ctx context.Context) (*collective.Comm, error) {
	var conn *nats.Conn
	var invited invitation
	var err error
	goAhead := s.workWhileJoining()
	switch {
	case s.launcher == spawned:
		if invited, err = readInvitation(); err == nil {
			conn, err = s.dial(ctx, invited)
		}
	case s.launcher == none:
		conn, invited, err = s.leadLocalRanks(ctx)
	case len(s.Servers.URLs) > 0:
		if s.Job == "" && strings.Trim(s.job, "/") == "" {
			return nil, usagef("--nats needs --job ID, the same on every rank, to keep this job apart from others")
		}
		invited = invitation{Job: cmp.Or(s.Job, s.job), URLs: s.Servers.URLs}
		conn, err = s.dial(ctx, invited)
	case s.rank == 0:
		conn, invited, err = s.hostRendezvous()
	default:
		conn, invited, err = s.attendRendezvous(ctx)
	}
	if err != nil {
		return nil, err
	}
	return collective.Connect(ctx, conn, collective.Config{
		Rank: s.rank, Size: s.size, Job: invited.Job, Terms: s.Terms, Compression: s.Compression,
		JoinTimeout: s.joinTimeout(), PeerTimeout: s.peerTimeout(), ServerInRoot: invited.Embedded, GoAhead: goAhead,
		LeaveEarly: s.launcher == none || s.launcher == spawned, // nobody sees a child's exit code
	})
}

// workWhileJoining starts WhileJoining, and says when the job may begin without the other ranks.
// Launched ones may be minutes away, and must not find that rank 0 has failed and gone.
func (s *session) workWhileJoining() (goAhead <-chan struct{}) {
	if s.rank != 0 || s.WhileJoining == nil {
		return nil
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		s.WhileJoining()
	}()
	if s.launcher != none {
		return nil
	}
	return done
}

func (s *session) leadLocalRanks(ctx context.Context) (conn *nats.Conn, invited invitation, err error) {
	if len(s.Servers.URLs) > 0 {
		invited = invitation{Job: s.Job + rand.Text(), URLs: s.Servers.URLs}
		if conn, err = s.dial(ctx, invited); err != nil {
			return nil, invited, err
		}
	}
	invite, err := s.spawn() // first, so that they start up while the server does
	if err != nil {
		if conn != nil {
			conn.Close()
		}
		return nil, invited, err
	}
	if conn == nil {
		return s.embed("127.0.0.1", invite)
	}
	invite(invited)
	return conn, invited, nil
}
