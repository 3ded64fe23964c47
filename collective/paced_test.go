package collective_test

import (
	"context"
	"errors"
	"math/rand/v2"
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
				Paced: true, Prompt: c.Rank() > 0,
				Hold: func(_ int, v []byte) byte { return v[0] },
				Combine: func(_ int, children []byte) ([]byte, error) {
					return countNodes(children, valueBytes), nil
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

func TestValuesAreHeldDuringALongCombine(t *testing.T) {
	const leaves, valueBytes, mostUnread = 100, 200 << 10, 5 << 20
	eachTransport(t, func(t *testing.T, launch launcher) {
		tree := collective.Tree{{Parent: leaves + 3}} // the slow leaf
		for i := range leaves {
			tree = append(tree, collective.Node{Parent: leaves + 1 + 2*i/leaves, Owner: 1 + i%2})
		}
		tree = append(tree, collective.Node{Parent: leaves + 3}, collective.Node{Parent: leaves + 3}, collective.Node{Parent: -1})
		mostlyHeld, held, counted := make(chan struct{}), 0, 0
		err := launch(t.Context(), 3, func(ctx context.Context, c *collective.Comm) error {
			roots, err := collective.Reduction[[]byte, byte]{
				Prompt: true,
				Hold: func(_ int, v []byte) byte {
					if held++; held == leaves-mostUnread/valueBytes {
						close(mostlyHeld)
					}
					return v[0]
				},
				Combine: func(node int, children []byte) ([]byte, error) {
					if node == 0 {
						select {
						case <-mostlyHeld:
						case <-time.After(30 * time.Second):
							return nil, errors.New("the values lie unread")
						}
					}
					return countNodes(children, valueBytes), nil
				},
			}.Run(ctx, c, tree)
			for _, v := range roots {
				counted = int(v[0])
			}
			return err
		})
		if err != nil || counted != len(tree) {
			t.Errorf("the root counted %d of %d nodes: %v", counted, len(tree), err)
		}
	})
}

// countNodes returns noise, which cannot be compressed, that begins with the size of a subtree.
func countNodes(children []byte, length int) []byte {
	count := byte(1)
	for _, c := range children {
		count += c
	}
	value := make([]byte, length)
	_, _ = rand.NewChaCha8([32]byte{}).Read(value)
	value[0] = count
	return value
}
