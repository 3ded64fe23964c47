package panel

import (
	"fmt"
	"io"
	"math"
	"os"

	"github.com/minio/highwayhash"

	"github.com/factortree/factortree/rank/panel/internal/table"
)

// Fingerprint returns a digest of all that Load's result depends on, the files' bytes included.
func (p *Panel) Fingerprint(series []int, from, to int) (string, error) {
	hash, _ := highwayhash.New(make([]byte, highwayhash.Size)) // fails only on a key of another size
	fmt.Fprint(hash, p.first+from, p.first+to)
	seen := map[int32]bool{}
	for n, at := range p.places.each(series) {
		s, j := p.sources[at.source], series[n]
		fmt.Fprint(hash, p.Name(j), p.Series[j], at, j)
		for row := from; s.memory != nil && row < to; row++ {
			fmt.Fprint(hash, math.Float64bits(s.memory.At(p.first+row, int(at.index))), " ")
		}
		for i := 0; s.memory == nil && !seen[at.source] && i < len(s.parts); i++ {
			digest, err := s.parts[i].digest()
			if err != nil {
				return "", inputError{table.Blame(s.parts[i].file.Path, err)}
			}
			fmt.Fprint(hash, digest)
		}
		seen[at.source] = true
	}
	return fmt.Sprintf("%x", hash.Sum(nil)), nil
}

// digest covers the file, how it was understood, and its place in the panel.
func (p *part) digest() (string, error) {
	p.hashing.Lock()
	defer p.hashing.Unlock()
	if p.hashed != "" {
		return p.hashed, nil
	}
	file, err := os.Open(p.file.Path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash, _ := highwayhash.New(make([]byte, highwayhash.Size))
	understood := *p.file.File()
	understood.Path = ""
	fmt.Fprint(hash, understood, p.calendar.digest, p.first, p.rowAt.Unpack(), p.columns)
	if _, err := io.Copy(hash, file); err != nil {
		return "", err
	}
	p.hashed = fmt.Sprintf("%x", hash.Sum(nil))
	return p.hashed, nil
}
