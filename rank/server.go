package rank

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

// certificateName is the name in every job's certificate. Trust comes from pinning, not from the name.
const certificateName = "factortree"

// embed starts a server in this process, with a token for this job alone, and connects to it.
// invite is called in between. Unless the server listens on loopback, it requires TLS.
func (s *session) embed(listen string, invite func(invitation)) (*nats.Conn, invitation, error) {
	invited := invitation{Job: rand.Text(), Embedded: true, Token: rand.Text()}
	options := &server.Options{
		Host: listen, Port: server.RANDOM_PORT, Authorization: invited.Token,
		NoSigs: true, NoSystemAccount: true,
		// The defaults of a few seconds would cut off ranks that are only starved of CPU.
		AuthTimeout: s.joinTimeout().Seconds(), TLSTimeout: s.joinTimeout().Seconds(), WriteDeadline: 2 * s.peerTimeout(),
	}
	if host, port, err := net.SplitHostPort(listen); err == nil {
		options.Host = host
		if number, err := strconv.ParseUint(port, 10, 16); err != nil {
			return nil, invited, usagef("--listen %s: the port must be a number up to 65535", listen)
		} else if number > 0 {
			options.Port = int(number)
		}
	}
	if !net.ParseIP(options.Host).IsLoopback() {
		certificate, err := selfSigned()
		if err != nil {
			return nil, invited, err
		}
		invited.Certificate = certificate.Certificate[0]
		options.TLSConfig = &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS13}
	}
	embedded, err := startServer(options)
	if err != nil {
		return nil, invited, fmt.Errorf("starting the NATS server: %w", err)
	}
	s.cleanups = append(s.cleanups, embedded.Shutdown)
	invited.URLs = addresses(embedded.Addr().(*net.TCPAddr))
	invite(invited)
	conn, err := nats.Connect("", append(s.clientOptions(), nats.InProcessServer(embedded), nats.Token(invited.Token))...)
	return conn, invited, err
}

func startServer(options *server.Options) (*server.Server, error) {
	embedded, err := server.NewServer(options)
	if err != nil {
		return nil, err
	}
	fatal := make(fatalErrors, 1)
	embedded.SetLogger(fatal, false, false)
	embedded.Start()
	// ReadyForConnections polls too slowly, and waits out its timeout after a failed bind.
	for deadline := time.After(time.Minute); embedded.Addr() == nil && err == nil; {
		select {
		case err = <-fatal:
		case <-deadline:
			err = errors.New("it did not begin to listen")
		case <-time.After(100 * time.Microsecond):
		}
	}
	if err != nil {
		embedded.Shutdown()
	}
	return embedded, err
}

// fatalErrors is a server logger that keeps only the first fatal error.
type fatalErrors chan error

func (f fatalErrors) Fatalf(format string, args ...any) {
	select {
	case f <- fmt.Errorf(format, args...):
	default:
	}
}

func (fatalErrors) Noticef(string, ...any) {}
func (fatalErrors) Warnf(string, ...any)   {}
func (fatalErrors) Errorf(string, ...any)  {}
func (fatalErrors) Debugf(string, ...any)  {}
func (fatalErrors) Tracef(string, ...any)  {}

func selfSigned() (tls.Certificate, error) {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return tls.Certificate{}, err
	}
	// Valid from well before now, since hosts' clocks differ.
	template := &x509.Certificate{DNSNames: []string{certificateName}, NotBefore: time.Now().AddDate(-1, 0, 0), NotAfter: time.Now().AddDate(1, 0, 0)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private}, err
}

// addresses lists the ways to reach a listener, likeliest first.
func addresses(listener *net.TCPAddr) []string {
	hosts := []string{listener.IP.String()}
	if listener.IP.IsUnspecified() {
		hosts = nil
		interfaces, _ := net.InterfaceAddrs()
		for _, address := range interfaces {
			if network, ok := address.(*net.IPNet); ok && network.IP.IsGlobalUnicast() {
				hosts = append(hosts, network.IP.String())
			}
		}
		if name, err := os.Hostname(); err == nil {
			hosts = append(hosts, name)
		}
		hosts = slices.Insert(hosts, 0, "127.0.0.1") // elsewhere this is refused at once
	}
	for i, host := range hosts {
		hosts[i] = "nats://" + net.JoinHostPort(host, strconv.Itoa(listener.Port))
	}
	return hosts
}
