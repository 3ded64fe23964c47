//go:build linux

package main

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"encoding/binary"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"
)

// chatty sends small messages from start to end.
const chatty = "forecast data --target g1_1 --holdout 40 --models 2glb+spf --share blocks -q"

func (b *bench) serve(o server.Options) *server.Server {
	b.Helper()
	if o.Host, o.NoSigs = "127.0.0.1", true; o.Port == 0 {
		o.Port = server.RANDOM_PORT
	}
	s, err := server.NewServer(&o)
	if err != nil {
		b.Fatal(err)
	}
	s.Start()
	if b.Cleanup(s.Shutdown); !s.ReadyForConnections(time.Minute) {
		b.Fatal("the server did not start")
	}
	return s
}

func (b *bench) awaitTraffic(s *server.Server, messages int64) {
	b.await("traffic", func() bool {
		stats, err := s.Varz(nil)
		return err == nil && stats.InMsgs > messages
	})
}

// A proxy stands between ranks and a server, and mistreats what the server delivers.
type proxy struct {
	url             string
	faults, hangups atomic.Int64
	cut             atomic.Bool
}

func (b *bench) proxy(s *server.Server, faultRate float64) *proxy {
	listener, err := new(net.ListenConfig).Listen(b.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { listener.Close() })
	p := &proxy{url: "nats://" + listener.Addr().String()}
	go func() {
		for seed := uint64(0); ; seed++ {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			if upstream, err := new(net.Dialer).DialContext(b.Context(), "tcp", s.Addr().String()); err == nil {
				go p.relay(client, upstream, rand.New(rand.NewPCG(seed, 1)), faultRate)
			}
		}
	}()
	return p
}

func (p *proxy) relay(client, upstream net.Conn, random *rand.Rand, faultRate float64) {
	defer client.Close()
	defer upstream.Close()
	go func() {
		defer upstream.Close()
		for buffer := make([]byte, 1<<16); ; {
			n, err := client.Read(buffer)
			if err != nil {
				return
			} else if !p.cut.Load() {
				_, _ = upstream.Write(buffer[:n])
			}
		}
	}()
	var held []byte
	for reader, count := bufio.NewReader(upstream), 0; ; count++ {
		message, err := reader.ReadBytes('\n')
		if err != nil {
			return
		}
		if fields := strings.Fields(string(message)); strings.HasSuffix(fields[0], "MSG") {
			size, _ := strconv.Atoi(fields[len(fields)-1])
			body := make([]byte, size+2)
			_, _ = io.ReadFull(reader, body)
			message = append(message, body...)
			if faultRate > 0 && count == 300 {
				p.hangups.Add(1)
				return
			} else if random.Float64() < faultRate { // lose it, repeat it, or deliver it late
				p.faults.Add(1)
				message, held = [][]byte{nil, append(message, message...), held}[count%3], [][]byte{held, held, message}[count%3]
			}
		}
		if !p.cut.Load() {
			_, _ = client.Write(message)
		}
	}
}

func chattyBench(t *testing.T) *bench {
	b := newBench(t)
	b.run(small)
	b.run(chatty + " -n 1 -o one")
	return b
}

func TestLossRepetitionReorderingAndHangupsAreSurvived(t *testing.T) {
	b := chattyBench(t)
	p := b.proxy(b.serve(server.Options{MaxPayload: 4096}), 0.04)
	b.succeed(b.launch(3, chatty+" -o out --job j --nats "+p.url)...)
	if b.requireSame("one", "out"); p.faults.Load() < 20 || p.hangups.Load() == 0 {
		t.Errorf("only %d faults and %d hang-ups", p.faults.Load(), p.hangups.Load())
	}
}

// interrupt runs act in mid-job. The ranks are stopped meanwhile, so that the job cannot end first.
func (b *bench) interrupt(ranks []*process, s *server.Server, act func()) {
	b.awaitTraffic(s, 40)
	for _, signal := range []syscall.Signal{syscall.SIGSTOP, syscall.SIGCONT} {
		for _, p := range ranks {
			if err := p.Process.Signal(signal); err != nil {
				b.Fatal("the job ended too soon: ", err)
			}
		}
		if signal == syscall.SIGSTOP {
			act()
		}
	}
}

func TestAServerRestartIsSurvived(t *testing.T) {
	b := chattyBench(t)
	s := b.serve(server.Options{})
	ranks, port := b.launch(3, chatty+" -o out --job j --nats "+s.ClientURL()), s.Addr().(*net.TCPAddr).Port
	b.interrupt(ranks, s, s.Shutdown)
	time.Sleep(time.Second)
	b.serve(server.Options{Port: port})
	b.succeed(ranks...)
	b.requireSame("one", "out")
}

func TestLosingOneServerOfAClusterIsSurvived(t *testing.T) {
	b := chattyBench(t)
	var servers []*server.Server
	var urls []string
	var routes []*url.URL
	for range 3 {
		s := b.serve(server.Options{Cluster: server.ClusterOpts{Name: "test", Host: "127.0.0.1", Port: server.RANDOM_PORT}, Routes: routes})
		servers, urls, routes = append(servers, s), append(urls, s.ClientURL()), append(routes, server.RoutesFromStr("nats://"+s.ClusterAddr().String())...)
	}
	ranks := b.launch(3, chatty+" -o out --job j --nats "+strings.Join(urls, ","))
	b.interrupt(ranks, servers[1], func() {
		for i, s := range servers {
			if s.NumClients() != 1 {
				t.Errorf("server %d has %d ranks", i, s.NumClients())
			}
		}
		servers[0].Shutdown()
	})
	b.succeed(ranks...)
	b.requireSame("one", "out")
}

func TestACutOffRankEndsTheJob(t *testing.T) {
	b := serial(t)
	s := b.serve(server.Options{})
	p := b.proxy(s, 0)
	var ranks []*process
	for rank, url := range []string{s.ClientURL(), s.ClientURL(), p.url} {
		ranks = append(ranks, b.start("factortree", strings.Fields(fmt.Sprint(endless, " --peer-timeout 2s --job j --size 3 --rank ", rank, " --nats ", url))...))
	}
	b.awaitWork()
	p.cut.Store(true)
	b.requireFailure(ranks, 9*time.Second, "rank 2", "silent for 2s")
}

func TestJobsOnOneServerStayApartAndKeepItsSecret(t *testing.T) {
	b := chattyBench(t)
	const token = "s3cret-t0ken"
	s := b.serve(server.Options{Authorization: token})
	if refused := b.start("factortree", strings.Fields(chatty+" -n 2 -o out --nats "+s.ClientURL())...); refused.wait() != 1 || !strings.Contains(refused.said(), "FACTORTREE_NATS_TOKEN") {
		t.Errorf("without the token: %s", refused.said())
	}
	b.env = []string{"FACTORTREE_NATS_TOKEN=" + token}
	jobs := append(b.launch(2, chatty+" -o first --job 1.* --nats "+s.ClientURL()), b.launch(3, chatty+" -o second --job 1.> --nats "+s.ClientURL())...)
	b.env = nil
	said := b.succeed(jobs...) + b.run(chatty+" -n 2 -o third --nats "+strings.Replace(s.ClientURL(), "//", "//"+token+"@", 1))
	b.requireSame("one", "first", "second", "third")
	for _, name := range []string{"run.json", "result.json", "report.html"} {
		said += b.read("first/"+name) + b.read("third/"+name)
	}
	if strings.Contains(said, token) {
		t.Error("the token was shown")
	}
}

func TestCredentialsFileAndTLS(t *testing.T) {
	b := chattyBench(t)
	issuer := httptest.NewTLSServer(nil) // for its certificate, which names 127.0.0.1
	issuer.Close()
	b.write("ca.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: issuer.Certificate().Raw})))
	create := func(prefix nkeys.PrefixByte) (nkeys.KeyPair, string) {
		pair, _ := nkeys.CreatePair(prefix)
		public, _ := pair.PublicKey()
		return pair, public
	}
	operator, operatorKey := create(nkeys.PrefixByteOperator)
	account, accountKey := create(nkeys.PrefixByteAccount)
	user, userKey := create(nkeys.PrefixByteUser)
	accountToken, _ := jwt.NewAccountClaims(accountKey).Encode(operator)
	userToken, _ := jwt.NewUserClaims(userKey).Encode(account)
	seed, _ := user.Seed()
	credentials, _ := jwt.FormatUserConfig(userToken, seed)
	b.write("user.creds", string(credentials))
	accounts := &server.MemAccResolver{}
	_ = accounts.Store(accountKey, accountToken)
	s := b.serve(server.Options{TrustedKeys: []string{operatorKey}, AccountResolver: accounts, TLSConfig: &tls.Config{Certificates: issuer.TLS.Certificates}, TLSTimeout: 60, AuthTimeout: 60})
	job := chatty + " -n 2 -o out --nats-creds user.creds --nats " + s.ClientURL()
	if distrustful := b.start("factortree", strings.Fields(job)...); distrustful.wait() != 1 || !strings.Contains(distrustful.said(), "--nats-ca") {
		t.Errorf("without the authority: %s", distrustful.said())
	}
	b.run(job + " --nats-ca ca.pem")
	b.requireSame("one", "out")
}

func TestTheEmbeddedServerWantsItsTokenAndItsCertificate(t *testing.T) {
	b := newBench(t)
	// Given a name and not a loopback address, the server does as it would between hosts.
	lone := b.start("factortree", strings.Fields("fit data -o out --listen localhost --rank 0 --size 2")...)
	var found []string
	b.await("the rendezvous file", func() bool { found, _ = filepath.Glob(b.path(".*.rendezvous")); return found != nil })
	var invited struct {
		URLs  []string
		Token string
	}
	if err := json.Unmarshal([]byte(b.read(filepath.Base(found[0]))), &invited); err != nil {
		t.Fatal(err)
	}
	trusting := nats.Secure(&tls.Config{InsecureSkipVerify: true})
	for want, options := range map[string][]nats.Option{"Authorization Violation": {trusting}, "certificate": {nats.Token(invited.Token)}, "<nil>": {trusting, nats.Token(invited.Token)}} {
		conn, err := nats.Connect(invited.URLs[0], append(options, nats.Timeout(time.Minute))...)
		if conn.Close(); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if arguments, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", lone.Process.Pid)); bytes.Contains(arguments, []byte(invited.Token)) {
		t.Error("the token is in the arguments")
	}
}

func TestPrivateFilesSendOnlyFactors(t *testing.T) {
	b := newBench(t)
	const series, rows = 200, 2000
	b.run(fmt.Sprintf("simulate --num-groups 3 --series %d --length %d --format npy -o data", series, rows))
	b.run("fit data -n 1 -o one")
	var probes [][]byte // a raw value from each site
	for rank := range 3 {
		content := b.read(fmt.Sprintf("data/g%d.npy", rank+1))
		_ = os.Mkdir(b.path(fmt.Sprint("site", rank)), 0o700)
		b.write(fmt.Sprintf("site%d/g%d.npy", rank, rank+1), content)
		probes = append(probes, []byte(content[len(content)-8:]))
	}
	s := b.serve(server.Options{})
	watcher, err := nats.Connect(s.ClientURL(), nats.Timeout(time.Minute))
	if err != nil {
		t.Fatal(err)
	}
	defer watcher.Close()
	seen, _ := watcher.SubscribeSync(">")
	_ = watcher.Flush()
	b.succeed(b.launch(3, "fit site{rank} -o out --compress none --job j --nats "+s.ClientURL())...)
	b.requireSame("one", "out")
	var traffic []byte
	for m, err := seen.NextMsg(time.Second); err == nil; m, err = seen.NextMsg(time.Second / 10) {
		traffic = append(traffic, m.Data...)
	}
	if factors := 2 * 8 * 5 * (rows + series); len(traffic) < factors || len(traffic) > 2*factors {
		t.Errorf("%d bytes travelled; two sites' factors take %d, and their series %d", len(traffic), factors, 2*8*rows*series)
	}
	for _, probe := range probes {
		if bytes.Contains(traffic, probe) {
			t.Errorf("the raw value %v travelled", math.Float64frombits(binary.LittleEndian.Uint64(probe)))
		}
	}
}
