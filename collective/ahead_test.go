package collective_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/factortree/factortree/collective"
)

// goingAhead returns a way to connect each of two ranks, of which rank 0 does not wait for the other.
func goingAhead(t *testing.T, config collective.Config) (connect func(rank int) (*collective.Comm, error)) {
	t.Helper()
	server, atOnce := startServer(t, 0), make(chan struct{})
	close(atOnce)
	config.Size, config.Job, config.GoAhead = 2, t.Name(), atOnce
	return func(rank int) (*collective.Comm, error) {
		conn, err := nats.Connect(server.ClientURL(), nats.Timeout(time.Minute))
		if err != nil {
			t.Fatal(err)
		}
		config.Rank = rank
		return collective.Connect(t.Context(), conn, config)
	}
}

func TestWhatRankZeroSendsAheadReachesALateRank(t *testing.T) {
	connect, want := goingAhead(t, collective.Config{ServerInRoot: true}), string(payload(1, 3<<20))
	first, err := connect(0)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := collective.Broadcast(t.Context(), first, 0, want); err != nil {
		t.Fatal(err)
	}
	closed := make(chan error)
	go func() { closed <- first.Close(t.Context()) }()
	late, err := connect(1)
	if err != nil {
		t.Fatal(err)
	}
	got, err := collective.Broadcast(t.Context(), late, 0, "")
	if err := errors.Join(err, late.Close(t.Context()), <-closed); err != nil || got != want {
		t.Errorf("got %d bytes of %d (%v)", len(got), len(want), err)
	}
}

func TestALateRankHearsThatRankZeroHasFailed(t *testing.T) {
	connect := goingAhead(t, collective.Config{ServerInRoot: true})
	first, err := connect(0)
	if err != nil {
		t.Fatal(err)
	}
	first.Abort(errors.New("a file is empty"))
	_, late := connect(1)
	for rank, err := range []error{first.Close(t.Context()), late} {
		if err == nil || !strings.Contains(err.Error(), "a file is empty") {
			t.Errorf("rank %d: %v", rank, err)
		}
	}
}

func TestGoingAheadStillEndsIfARankNeverJoins(t *testing.T) {
	for _, serverInRoot := range []bool{true, false} {
		first, err := goingAhead(t, collective.Config{ServerInRoot: serverInRoot, JoinTimeout: time.Second / 5})(0)
		if (err == nil) != serverInRoot {
			t.Fatalf("with the server in rank 0: %t; Connect gave %v", serverInRoot, err)
		}
		if err == nil {
			err = first.Barrier(t.Context())
			_ = first.Close(t.Context())
		}
		if err == nil || !strings.Contains(err.Error(), "rank 1 did not join") {
			t.Errorf("with the server in rank 0: %t; got %v", serverInRoot, err)
		}
	}
}
