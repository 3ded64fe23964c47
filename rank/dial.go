package rank

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
)

// Servers are existing NATS servers. A token, or a user and password, is read
// from FACTORTREE_NATS_TOKEN, FACTORTREE_NATS_USER and FACTORTREE_NATS_PASSWORD.
type Servers struct {
	URLs        []string // of one server or cluster; the ranks are spread over them
	Credentials string   // a .creds file
	CA          string   // a PEM file of authorities to trust
	Cert, Key   string   // PEM files of a client certificate
}

func (v Servers) options() (options []nats.Option) {
	if token := os.Getenv("FACTORTREE_NATS_TOKEN"); token != "" {
		options = append(options, nats.Token(token))
	}
	if user := os.Getenv("FACTORTREE_NATS_USER"); user != "" {
		options = append(options, nats.UserInfo(user, os.Getenv("FACTORTREE_NATS_PASSWORD")))
	}
	if v.Credentials != "" {
		options = append(options, nats.UserCredentials(v.Credentials))
	}
	if v.CA != "" {
		options = append(options, nats.RootCAs(v.CA))
	}
	if v.Cert != "" || v.Key != "" {
		options = append(options, nats.ClientCert(v.Cert, v.Key))
	}
	return options
}

func withoutSecret(url string) string {
	at := strings.LastIndex(url, "@")
	if scheme := strings.Index(url, "://"); scheme >= 0 && scheme < at {
		return url[:scheme+3] + url[at+1:]
	}
	return url[at+1:]
}

func (s *session) clientOptions() []nats.Option {
	return []nats.Option{
		nats.Name(fmt.Sprint("factortree rank ", s.rank)), nats.NoEcho(), nats.DontRandomize(),
		nats.Timeout(20 * time.Second), nats.Dialer(&net.Dialer{Timeout: 2 * time.Second}),
		nats.MaxReconnects(-1), nats.ReconnectWait(200 * time.Millisecond), nats.ReconnectJitter(100*time.Millisecond, 100*time.Millisecond),
		nats.ReconnectBufSize(-1), // the link sends again what is lost; a replayed buffer would only add duplicates
	}
}

// dial connects to the invitation's server.
func (s *session) dial(ctx context.Context, invited invitation) (*nats.Conn, error) {
	if invited.Embedded {
		return s.dialEmbedded(invited)
	}
	first := s.rank % len(invited.URLs)
	urls := strings.Join(slices.Concat(invited.URLs[first:], invited.URLs[:first]), ",")
	// Pings notice a silent server in time to move to another.
	options := slices.Concat(s.clientOptions(), s.Servers.options(), []nats.Option{nats.PingInterval(s.peerTimeout() / 6)})
	// A script may have started the servers a moment ago.
	deadline := time.Now().Add(cmp.Or(s.JoinTimeout, 8*time.Second))
	for {
		conn, err := nats.Connect(urls, options...)
		if err == nil {
			return conn, nil
		}
		_, unreachable := errors.AsType[*net.OpError](err)
		if !unreachable && !errors.Is(err, nats.ErrNoServers) || time.Now().After(deadline) {
			return nil, connectError(invited.URLs[first], invited.URLs, err)
		}
		if err := pause(ctx, 200*time.Millisecond); err != nil {
			return nil, err
		}
	}
}

func connectError(tried string, urls []string, err error) error {
	cause, remedy := err.Error(), "check the address and that the server is running"
	for _, url := range urls { // a parse error quotes the URL
		cause = strings.ReplaceAll(cause, url, withoutSecret(url))
	}
	if lower := strings.ToLower(cause); strings.Contains(lower, "authoriz") || strings.Contains(lower, "creds") {
		remedy = "set FACTORTREE_NATS_TOKEN, or FACTORTREE_NATS_USER and FACTORTREE_NATS_PASSWORD, or give --nats-creds"
	} else if strings.Contains(lower, "certificate") {
		remedy = "check --nats-ca, --nats-cert and --nats-key"
	}
	return fmt.Errorf("cannot connect to NATS at %s: %s; %s", withoutSecret(tried), cause, remedy)
}

// dialEmbedded tries each of rank 0's addresses. The token is sent only after the
// server has proved that it holds the pinned certificate.
func (s *session) dialEmbedded(invited invitation) (*nats.Conn, error) {
	options := append(s.clientOptions(), nats.Token(invited.Token), nats.IgnoreDiscoveredServers())
	if invited.Certificate != nil {
		certificate, err := x509.ParseCertificate(invited.Certificate)
		if err != nil {
			return nil, err
		}
		pinned := x509.NewCertPool()
		pinned.AddCert(certificate)
		options = append(options, nats.Secure(&tls.Config{RootCAs: pinned, ServerName: certificateName, MinVersion: tls.VersionTLS13}))
	}
	err := errors.New("it has no address")
	for _, url := range invited.URLs {
		var conn *nats.Conn
		if conn, err = nats.Connect(url, options...); err == nil {
			return conn, nil
		}
	}
	return nil, fmt.Errorf("cannot reach rank 0 at %s: %w", strings.Join(invited.URLs, " or "), err)
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
