package panel

import (
	"fmt"
	"hash"
	"io"
	"math"
	"os"
	"sync"

	"github.com/minio/highwayhash"

	"github.com/factortree/factortree/rank/panel/internal/table"
)

// Fingerprint returns a digest of all that Load's result depends on, the files' bytes included.
func (p *Panel) Fingerprint(series []int, from, to int) (string, error) {
	hash := newHash()
	fmt.Fprint(hash, p.first+from, p.first+to)
	seen := map[int32]bool{}
	for n, at := range p.places.each(series) {
		j := series[n]
		fmt.Fprint(hash, p.Name(j), p.Series[j], at, j)
		for row := from; p.Held() && row < to; row++ {
			fmt.Fprint(hash, math.Float64bits(p.memory.At(p.first+row, int(at.index))), " ")
		}
		if !p.Held() && !seen[at.source] {
			sum, err := p.digests()[at.source].of(&p.sources[at.source])
			if err != nil {
				return "", inputError{err}
			}
			hash.Write(sum)
		}
		seen[at.source] = true
	}
	return fmt.Sprintf("%x", hash.Sum(nil)), nil
}

func newHash() hash.Hash {
	h, _ := highwayhash.New(make([]byte, highwayhash.Size)) // fails only on a key of another size
	return h
}

// A sourceDigest covers its files, how they were understood, and their place in the panel.
type sourceDigest struct {
	hashing sync.Mutex
	sum     [highwayhash.Size]byte // zero until it is known
}

// digestsOf takes memory only when it is called, which most jobs never do.
func digestsOf(sources int) func() []sourceDigest {
	return sync.OnceValue(func() []sourceDigest { return make([]sourceDigest, sources) })
}

func (d *sourceDigest) of(s *source) ([]byte, error) {
	d.hashing.Lock()
	defer d.hashing.Unlock()
	if d.sum != [highwayhash.Size]byte{} {
		return d.sum[:], nil
	}
	hash := newHash()
	fmt.Fprint(hash, s.matching)
	for _, p := range s.parts {
		if err := p.describe(hash); err != nil {
			return nil, table.Blame(p.file.Path(), err)
		}
	}
	return hash.Sum(d.sum[:0]), nil
}

func (p *part) describe(to io.Writer) error {
	file, err := os.Open(p.file.Path())
	if err != nil {
		return err
	}
	defer file.Close()
	understood := *p.file.File()
	understood.Path = ""
	fmt.Fprint(to, understood, p.calendar.digest, p.first, p.rowAt.Unpack())
	_, err = io.Copy(to, file)
	return err
}
