package collective_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
)

type (
	job      = func(context.Context, *collective.Comm) error
	launcher = func(context.Context, int, job) error
)

func startServer(t *testing.T, maxPayload int32) *server.Server {
	t.Helper()
	s, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, MaxPayload: maxPayload})
	if err != nil {
		t.Fatal(err)
	}
	s.Start()
	t.Cleanup(func() {
		if n := s.NumSlowConsumers(); n > 0 {
			t.Errorf("the server dropped %d slow consumers", n)
		}
		s.Shutdown()
	})
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("the server did not start")
	}
	return s
}

func overNATS(s *server.Server, compression collective.Compression) launcher {
	return func(ctx context.Context, size int, job job) error {
		id, errs := fmt.Sprint("a job.with > odd * name ", rand.Uint64()), make([]error, size)
		var ranks sync.WaitGroup
		for rank := range size {
			ranks.Go(func() {
				var c *collective.Comm
				conn, err := nats.Connect(s.ClientURL(), nats.Timeout(time.Minute))
				if err == nil {
					c, err = collective.Connect(ctx, conn, collective.Config{Rank: rank, Size: size, Job: id, Compression: compression})
				}
				if errs[rank] = err; err != nil {
					return
				}
				if err := job(ctx, c); err != nil {
					c.Abort(err)
				}
				errs[rank] = c.Close(ctx)
			})
		}
		ranks.Wait()
		if failed := slices.DeleteFunc(slices.Clone(errs), func(err error) bool { return err == nil }); len(failed)%size != 0 {
			return fmt.Errorf("only some ranks failed: %v", errs)
		}
		return errs[0]
	}
}

func eachTransport(t *testing.T, test func(*testing.T, launcher)) {
	t.Helper()
	t.Run("in-process", func(t *testing.T) { test(t, collective.Run) })
	t.Run("nats", func(t *testing.T) { test(t, overNATS(startServer(t, 0), collective.CompressAuto)) })
	t.Run("nats-4096-zstd", func(t *testing.T) { test(t, overNATS(startServer(t, 4096), collective.CompressZstd)) })
}

func conform(t *testing.T, job job) {
	t.Helper()
	eachTransport(t, func(t *testing.T, launch launcher) {
		for _, size := range []int{1, 2, 3, 7} {
			if err := launch(t.Context(), size, job); err != nil {
				t.Errorf("%d ranks: %v", size, err)
			}
		}
	})
}

func payload(seed, length int) []byte {
	data := make([]byte, length)
	_, _ = rand.NewChaCha8([32]byte{byte(seed)}).Read(data[:length/2])
	return data
}

func check[T comparable](got, want T, err error) error {
	if err == nil && got != want {
		return fmt.Errorf("got %v, want %v", got, want)
	}
	return err
}

func TestSendKeepsOrderWithinATag(t *testing.T) {
	lengths := []int{0, 1, 3968, 3969, 700_001, 5}
	conform(t, func(ctx context.Context, c *collective.Comm) error {
		next, previous := (c.Rank()+1)%c.Size(), (c.Rank()+c.Size()-1)%c.Size()
		for i, length := range lengths {
			if err := c.Send(ctx, next, i%2, payload(c.Rank(), length)); err != nil {
				return err
			}
		}
		for _, i := range []int{1, 3, 0, 5, 2, 4} {
			data, sender, err := c.Recv(ctx, collective.AnyRank, i%2)
			if err := check(sender == previous && bytes.Equal(data, payload(previous, lengths[i])), true, err); err != nil {
				return err
			}
		}
		return check(c.Send(ctx, c.Size(), 0, nil) != nil && c.Send(ctx, 0, -1, nil) != nil, true, nil)
	})
}

func TestBroadcastAndGatherFromEveryRoot(t *testing.T) {
	conform(t, func(ctx context.Context, c *collective.Comm) error {
		own := mat.NewDense(2, 1, []float64{float64(c.Rank()), 0.1})
		for root := range c.Size() {
			m, err := collective.Broadcast(ctx, c, root, own)
			if err != nil || m.At(0, 0) != float64(root) || m.At(1, 0) != 0.1 {
				return fmt.Errorf("broadcast from %d gave %v, %w", root, m, err)
			}
			all, err := collective.Gather(ctx, c, root, c.Rank())
			if err := check(len(all) == c.Size() && slices.IsSorted(all), c.Rank() == root, err); err != nil {
				return err
			}
		}
		return nil
	})
}

func TestAllToAllAndAllReduce(t *testing.T) {
	conform(t, func(ctx context.Context, c *collective.Comm) error {
		var out, want []string
		for other := range c.Size() {
			out, want = append(out, fmt.Sprint(c.Rank(), ">", other)), append(want, fmt.Sprint(other, ">", c.Rank()))
		}
		in, err := collective.AllToAll(ctx, c, out)
		if err := check(fmt.Sprint(in), fmt.Sprint(want), err); err != nil {
			return err
		}
		order, err := collective.AllReduce(ctx, c, fmt.Sprint(c.Rank()), func(a, b string) string { return "(" + a + b + ")" })
		return check(order, map[int]string{1: "0", 2: "(01)", 3: "((01)2)", 7: "(((01)(23))((45)6))"}[c.Size()], err)
	})
}

func TestBarrierWaitsForAll(t *testing.T) {
	eachTransport(t, func(t *testing.T, launch launcher) {
		var arrived atomic.Int64
		if err := launch(t.Context(), 5, func(ctx context.Context, c *collective.Comm) error {
			time.Sleep(time.Duration(c.Rank()) * 5 * time.Millisecond)
			arrived.Add(1)
			err := c.Barrier(ctx)
			return check(arrived.Load(), 5, err)
		}); err != nil {
			t.Fatal(err)
		}
	})
}

func TestReduceAndSpreadIgnoreTheOwners(t *testing.T) {
	conform(t, func(ctx context.Context, c *collective.Comm) error {
		for seed := range uint64(10) {
			random, tree := rand.New(rand.NewPCG(seed, 1)), collective.Tree{}
			for _, parent := range []int{3, 3, 3, 6, 5, 6, -1, -1} {
				tree = append(tree, collective.Node{Parent: parent, Owner: random.IntN(c.Size())})
			}
			roots, err := collective.Reduce(ctx, c, tree, func(node int, children []string) (string, error) {
				return fmt.Sprint(node, children), check(tree[node].Owner, c.Rank(), nil)
			})
			if err := check(roots[6] == "6 [3 [0 [] 1 [] 2 []] 5 [4 []]]", tree[6].Owner == c.Rank(), err); err != nil {
				return err
			}
			visits := 0
			err = collective.Spread(ctx, c, tree, map[int]int{6: 6, 7: 7}, func(node, value int) ([]int, error) {
				visits++
				return map[int][]int{6: {3, 5}, 3: {0, 1, 2}, 5: {4}}[node], check(value, node, nil)
			})
			if err != nil {
				return err
			}
			total, err := collective.AllReduce(ctx, c, visits, func(a, b int) int { return a + b })
			if err := check(total, len(tree), err); err != nil {
				return err
			}
		}
		return nil
	})
}

func TestATreeCarriesValuesOfAnySizeAtAnyFanOut(t *testing.T) {
	const leaves = 300
	value := func(leaf int) []byte { // mostly many to a message, and some that need several
		return bytes.Repeat([]byte{byte(leaf)}, []int{0, 1, 7, 20_000, 1_200_000}[leaf%4+leaf%100/99])
	}
	conform(t, func(ctx context.Context, c *collective.Comm) error {
		tree := make(collective.Tree, leaves+1)
		for i := range leaves {
			tree[i] = collective.Node{Parent: leaves, Owner: i / 7 % c.Size()}
		}
		tree[leaves].Parent = -1
		var all [][]byte
		if _, err := collective.Reduce(ctx, c, tree, func(node int, children [][]byte) ([]byte, error) {
			if node == leaves {
				all = children
			}
			return value(node), nil
		}); err != nil {
			return err
		}
		return collective.Spread(ctx, c, tree, nil, func(node int, v []byte) ([][]byte, error) {
			if node == leaves {
				return all, nil
			}
			return nil, check(bytes.Equal(v, value(node)), true, nil)
		})
	})
}

func TestSpreadEachVisitsAValueBeforeMakingTheNext(t *testing.T) {
	conform(t, func(ctx context.Context, c *collective.Comm) error {
		tree, events := collective.Tree{{Parent: 3}, {Parent: 3}, {Parent: 3, Owner: c.Size() - 1}, {Parent: -1}}, ""
		err := collective.SpreadEach(ctx, c, tree, map[int]int{3: 3}, func(node, value, children int) (func(int) (int, error), error) {
			events += fmt.Sprint(" visit ", node)
			return func(child int) (int, error) {
				events += fmt.Sprint(" make ", child)
				return child, nil
			}, check([2]int{value, children}, [2]int{node, node / 3 * 3}, nil)
		})
		switch {
		case c.Size() == 1:
			return check(events, " visit 3 make 0 visit 0 make 1 visit 1 make 2 visit 2", err)
		case c.Rank() == 0:
			return check(events, " visit 3 make 2 make 0 visit 0 make 1 visit 1", err)
		}
		return check(events == " visit 2", c.Rank() == c.Size()-1, err)
	})
}

// All is sent before any is received, and it is many times the backlog at which a sender waits.
func TestStreamsKeepTheirOrderAndDoNotMix(t *testing.T) {
	const count, length = 12, 1 << 20
	conform(t, func(ctx context.Context, c *collective.Comm) (err error) {
		large, small := collective.NewStream[[]byte](c), collective.NewStream[int](c)
		next, previous := (c.Rank()+1)%c.Size(), (c.Rank()+c.Size()-1)%c.Size()
		for i := range count {
			err = errors.Join(err, small.Send(ctx, next, c.Rank()), large.Send(ctx, next, bytes.Repeat([]byte{byte(i)}, length)))
		}
		err = errors.Join(err, c.Barrier(ctx))
		for i := 0; i < count && err == nil; i++ {
			content, largeErr := large.Recv(ctx, previous)
			sender, smallErr := small.Recv(ctx, previous)
			err = check([2]int{bytes.Count(content, []byte{byte(i)}), sender}, [2]int{length, previous}, errors.Join(largeErr, smallErr))
		}
		_, noRank := small.Recv(ctx, c.Size())
		return check(fmt.Sprint(noRank), fmt.Sprintf("there is no rank %d among %[1]d", c.Size()), err)
	})
}

// The leaves are many times the backlog at which a sender waits.
func TestValuesAreHeldOnceByTheirParentsOwner(t *testing.T) {
	const leaves, length = 24, 1 << 20
	conform(t, func(ctx context.Context, c *collective.Comm) error {
		tree, held, last := make(collective.Tree, leaves+1), 0, c.Size()-1
		for i := range leaves {
			tree[i] = collective.Node{Parent: leaves, Owner: i % 2 * (last / 2)}
		}
		tree[leaves] = collective.Node{Parent: -1, Owner: last}
		roots, err := collective.Reduction[[]byte, byte]{Hold: func(node int, v []byte) byte {
			held++
			return v[length-1] + byte(node)
		}, Combine: func(node int, children []byte) ([]byte, error) {
			if node == leaves {
				return children, nil
			}
			return bytes.Repeat([]byte{byte(node)}, length), nil
		}}.Run(ctx, c, tree)
		if c.Rank() != last {
			return check(held+len(roots), 0, err)
		}
		for leaf, twice := range roots[leaves] {
			err = check(int(twice), 2*leaf, err)
		}
		return check([2]int{held, len(roots[leaves])}, [2]int{leaves, leaves}, err)
	})
}

// The leaf is held back until its parent's owner has done all its idle work.
func TestARankWorksWhileItWaits(t *testing.T) {
	conform(t, func(ctx context.Context, c *collective.Comm) (err error) {
		const chores = 5
		last, done := c.Size()-1, 0
		roots, runErr := collective.Reduction[int, int]{
			Hold: func(_, v int) int { return v },
			Combine: func(node int, children []int) (_ int, err error) {
				if node == 1 {
					return children[0], nil
				} else if last > 0 {
					_, _, err = c.Recv(ctx, 0, 7)
				}
				return 42, err
			},
			Idle: func() bool {
				if done == chores {
					return false
				} else if done++; done == chores {
					err = c.Send(ctx, last, 7, nil)
				}
				return true
			},
		}.Run(ctx, c, collective.Tree{{Parent: 1, Owner: last}, {Parent: -1}})
		if c.Rank() > 0 {
			return check(done, 0, runErr)
		}
		return check([2]int{roots[1], done}, [2]int{42, chores * min(last, 1)}, errors.Join(err, runErr))
	})
}

// A reused value's memory is spoilt as soon as it has been sent.
type reused struct{ bytes []byte }

func (r reused) Sent() { clear(r.bytes) }

func TestOnlyReduceCallsSentAndOnPointersToo(t *testing.T) {
	conform(t, func(ctx context.Context, c *collective.Comm) error {
		last := c.Size() - 1
		tree, up, down := collective.Tree{{Parent: 1, Owner: last}, {Parent: -1}}, &reused{[]byte{1}}, reused{[]byte{1}}
		if _, err := collective.Reduce(ctx, c, tree, func(int, []*reused) (*reused, error) { return up, nil }); err != nil {
			return err
		}
		err := collective.Spread(ctx, c, tree, nil, func(node int, _ reused) ([]reused, error) { return []reused{down}[:node], nil })
		return check([2]bool{up.bytes[0] == 0, down.bytes[0] == 0}, [2]bool{c.Rank() == last && last > 0, false}, err)
	})
}

func TestSentValuesMayBeSpoilt(t *testing.T) {
	const leaves, length = 200, 50_000
	conform(t, func(ctx context.Context, c *collective.Comm) error {
		tree, own := make(collective.Tree, leaves+1), map[int][]byte{}
		for i := range leaves {
			tree[i] = collective.Node{Parent: leaves, Owner: i % c.Size()}
		}
		tree[leaves].Parent = -1
		_, err := collective.Reduce(ctx, c, tree, func(node int, children []reused) (reused, error) {
			for leaf, child := range children {
				if !bytes.Equal(child.bytes, bytes.Repeat([]byte{byte(1 + leaf)}, length)) {
					return reused{}, fmt.Errorf("leaf %d arrived changed", leaf)
				}
			}
			own[node] = bytes.Repeat([]byte{byte(1 + node)}, length)
			return reused{own[node]}, nil
		})
		for _, value := range own {
			err = check(value[0] == 0, c.Rank() != 0, err)
		}
		return err
	})
}

type badFile struct{ error }

func (badFile) BadInput() bool { return true }

func TestAFailureReachesEveryRank(t *testing.T) {
	eachTransport(t, func(t *testing.T, launch launcher) {
		err := launch(t.Context(), 4, func(ctx context.Context, c *collective.Comm) error {
			if c.Rank() == 2 {
				return badFile{errors.New("no such file" + strings.Repeat(".", 9000))}
			}
			_, _, err := c.Recv(ctx, 2, 0)
			return err
		})
		if f, ok := errors.AsType[*collective.Failure](err); !ok || f.Rank != 2 || !f.BadInput() || !strings.HasPrefix(f.Cause, "no such file") {
			t.Fatalf("got %v", err)
		}
	})
}

func TestAContextEndsAWait(t *testing.T) {
	conform(t, func(ctx context.Context, c *collective.Comm) error {
		brief, cancel := context.WithTimeout(ctx, time.Millisecond)
		defer cancel()
		_, _, err := c.Recv(brief, collective.AnyRank, 0)
		return check(errors.Is(err, context.DeadlineExceeded), true, nil)
	})
}

func TestLargeTransfersLoseNothing(t *testing.T) {
	for name, c := range map[string]struct {
		ranks, bytes int
		maxPayload   int32
	}{"one block": {2, 200 << 20, 0}, "gather from 64": {65, 2 << 20, 0}, "small packets": {9, 2 << 20, 4096}} {
		if testing.Short() {
			c.bytes /= 4
		}
		t.Run(name, func(t *testing.T) {
			if err := overNATS(startServer(t, c.maxPayload), collective.CompressNone)(t.Context(), c.ranks, func(ctx context.Context, comm *collective.Comm) error {
				all, err := collective.Gather(ctx, comm, 0, payload(comm.Rank(), min(comm.Rank(), 1)*c.bytes))
				for rank := 1; rank < len(all) && err == nil; rank++ {
					err = check(bytes.Equal(all[rank], payload(rank, c.bytes)), true, nil)
				}
				return err
			}); err != nil {
				t.Fatal(err)
			}
		})
	}
}

func TestTrafficIsCountedBeforeAndAfterCompression(t *testing.T) {
	s := startServer(t, 0)
	for compression, shrinks := range map[collective.Compression]bool{collective.CompressZstd: true, collective.CompressNone: false, collective.CompressAuto: false} {
		if err := overNATS(s, compression)(t.Context(), 2, func(ctx context.Context, c *collective.Comm) error {
			if err := c.Send(ctx, 1-c.Rank(), 0, payload(0, 1e6)); err != nil {
				return err
			}
			_, _, err := c.Recv(ctx, 1-c.Rank(), 0)
			sent := c.Traffic()
			return check(sent.SentRaw == 1e6 && sent.Received == 1e6 && sent.SentCompressed < 6e5 == shrinks, true, err)
		}); err != nil {
			t.Errorf("%s: %v", compression, err)
		}
	}
}
