package collective_test

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/factortree/factortree/collective"
)

func TestAPacedRankDoesNotOutrunASlowReceiver(t *testing.T) {
	const leaves, valueBytes = 100, 200 << 10
	eachTransport(t, func(t *testing.T, launch launcher) {
		tree := make(collective.Tree, leaves+1)
		for i := range leaves {
			tree[i] = collective.Node{Parent: leaves, Owner: 1 + i%2}
		}
		tree[leaves].Parent = -1
		var made atomic.Int64
		held, mostUnread := 0, 0
		err := launch(t.Context(), 3, func(ctx context.Context, c *collective.Comm) error {
			_, err := collective.Reduction[[]byte, bool]{
				Paced: true,
				Combine: func(int, []bool) ([]byte, error) {
					made.Add(1)
					return make([]byte, valueBytes), nil
				},
				Hold: func(int, []byte) bool {
					if held++; held == 1 {
						time.Sleep(300 * time.Millisecond)
					}
					mostUnread = max(mostUnread, int(made.Load())-held)
					return true
				},
			}.Run(ctx, c, tree)
			return err
		})
		if err != nil || held != leaves || mostUnread*valueBytes > 10<<20 {
			t.Errorf("%d values were held, and %d lay unread at once: %v", held, mostUnread, err)
		}
	})
}

func TestPacedRanksThatSendToEachOtherFinish(t *testing.T) {
	const ranks, leaves, valueBytes = 3, 30, 1 << 20
	eachTransport(t, func(t *testing.T, launch launcher) {
		random, tree := rand.New(rand.NewPCG(1, 1)), make(collective.Tree, leaves+2*ranks)
		for i := range tree {
			tree[i] = collective.Node{Parent: leaves + random.IntN(2*ranks), Owner: i % ranks}
			if i >= leaves {
				tree[i].Parent = i + 1
			}
		}
		tree[len(tree)-1].Parent = -1
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		var below atomic.Int64
		err := launch(ctx, ranks, func(ctx context.Context, c *collective.Comm) error {
			roots, err := collective.Reduction[[]byte, byte]{
				Paced: true,
				Hold:  func(_ int, v []byte) byte { return v[valueBytes-1] },
				Combine: func(_ int, children []byte) ([]byte, error) {
					count := byte(1)
					for _, c := range children {
						count += c
					}
					return bytes.Repeat([]byte{count}, valueBytes), nil
				},
			}.Run(ctx, c, tree)
			for _, v := range roots {
				below.Add(int64(v[0]))
			}
			if err != nil {
				return err
			}
			return c.Barrier(ctx)
		})
		if err != nil || int(below.Load()) != len(tree) {
			t.Errorf("the root counted %d of %d nodes: %v", below.Load(), len(tree), err)
		}
	})
}

func TestMostOfALargeValueHasLeftBeforeTheNextIsMade(t *testing.T) {
	tree := collective.Tree{{Parent: 3, Owner: 1}, {Parent: 3, Owner: 1}, {Parent: 3, Owner: 1}, {Parent: -1}}
	err := overNATS(startServer(t, 0), collective.CompressNone)(t.Context(), 2, func(ctx context.Context, c *collective.Comm) error {
		_, err := collective.Reduce(ctx, c, tree, func(node int, _ [][]byte) ([]byte, error) {
			if carried := c.Backlog(); carried > collective.MaxCarried {
				t.Errorf("node %d began with %d bytes on their way", node, carried)
			}
			return make([]byte, 2*collective.MaxCarried), nil
		})
		return err
	})
	if err != nil {
		t.Error(err)
	}
}

func TestABusyRankKeepsLittleOfWhatItIsSent(t *testing.T) {
	const valueBytes = 2 * collective.MostUnreadInMemory
	err := overNATS(startServer(t, 0), collective.CompressNone)(t.Context(), 2, func(ctx context.Context, c *collective.Comm) error {
		if c.Rank() == 1 {
			return errors.Join(c.Send(ctx, 0, 1, payload(1, valueBytes)), c.Barrier(ctx))
		}
		if err := c.Barrier(ctx); err != nil {
			return err
		}
		inMemory, inFile := c.Unread()
		got, _, err := c.Recv(ctx, 1, 1)
		if inMemory > collective.MostUnreadInMemory || inMemory+inFile != valueBytes || !bytes.Equal(got, payload(1, valueBytes)) {
			t.Errorf("%d bytes waited in memory and %d in a file, or they changed", inMemory, inFile)
		}
		return err
	})
	if err != nil {
		t.Error(err)
	}
}

func TestLargeValuesFromSeveralRanksArriveWholeAmongOtherMessages(t *testing.T) {
	const leaves, notes = 4, 50
	length := func(node int) int { return collective.MaxCarried + node*700_001 }
	tree := collective.Tree{{Parent: leaves, Owner: 1}, {Parent: leaves, Owner: 2}, {Parent: leaves, Owner: 1}, {Parent: leaves, Owner: 2}, {Parent: -1}}
	eachTransport(t, func(t *testing.T, launch launcher) {
		err := launch(t.Context(), 3, func(ctx context.Context, c *collective.Comm) error {
			var beside sync.WaitGroup
			defer beside.Wait()
			beside.Go(func() {
				for i := range notes {
					err := c.Send(ctx, (c.Rank()+2)%3, 0, payload(i, 100))
					if got, _, recvErr := c.Recv(ctx, collective.AnyRank, 0); err != nil || recvErr != nil || !bytes.Equal(got, payload(i, 100)) {
						t.Errorf("message %d changed (%v, %v)", i, err, recvErr)
					}
				}
			})
			_, err := collective.Reduce(ctx, c, tree, func(node int, children [][]byte) ([]byte, error) {
				for i, child := range children {
					if len(children) != leaves || !bytes.Equal(child, payload(i, length(i))) {
						t.Errorf("child %d of %d changed", i, len(children))
					}
				}
				return payload(node, length(node)), nil
			})
			return err
		})
		if err != nil {
			t.Error(err)
		}
	})
}
