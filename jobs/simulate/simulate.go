// Package simulate draws panels from the two examples of Gao and Tsay's paper.
package simulate

import (
	"encoding/binary"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/linalg"
)

const (
	maxGroupCells = 1 << 30
	maxSeries     = 50_000_000
)

// A Design chooses an example and its size. In example 1, three global factors
// follow an autoregression and each group has five factors. In example 2, five
// global factors are random walks and each group has three.
type Design struct {
	Example int    `json:"example"`
	Groups  int    `json:"num_groups"`
	Series  int    `json:"series"` // in each group
	Length  int    `json:"length"`
	Seed    uint64 `json:"seed"`
}

// A Process is a design with its true parameters: f follows Persistence, group i
// has factors g = B[i]·f + u, and its series are A[i]·g + e, with standard normal shocks.
type Process struct {
	Design
	Persistence []float64    // r
	A           []*mat.Dense // p x k
	B           []*mat.Dense // k x r
}

// New draws a design's parameters. They do not depend on its length.
func New(d Design) (*Process, error) {
	switch {
	case d.Example != 1 && d.Example != 2:
		return nil, input.Errorf("--example must be 1 (stationary) or 2 (unit roots)")
	case d.Groups < 1 || d.Series < 1 || d.Length < 2:
		return nil, input.Errorf("--num-groups and --series must be at least 1, and --length at least 2")
	case d.Series > maxGroupCells/d.Length || d.Groups > maxSeries/d.Series:
		return nil, input.Errorf("a simulation is limited to %d values in a group and %d series in all; use more, smaller groups", maxGroupCells, maxSeries)
	}
	p, k := &Process{Design: d, Persistence: []float64{1, 1, 1, 1, 1}}, 3
	if random := p.stream(0, 0); d.Example == 1 {
		p.Persistence, k = []float64{0.5 + 0.4*random.Float64(), 0.5 + 0.4*random.Float64(), 0.5 + 0.4*random.Float64()}, 5
	}
	for group := range d.Groups {
		random := p.stream(0, 1+group)
		uniform := func(rows, cols int) *mat.Dense {
			m := linalg.New(rows, cols)
			m.Apply(func(int, int, float64) float64 { return 4*random.Float64() - 2 }, m)
			return m
		}
		p.B, p.A = append(p.B, uniform(k, len(p.Persistence))), append(p.A, uniform(d.Series, k))
	}
	return p, nil
}

// stream is one of many independent ones. Draw 0 is the parameters'.
func (p *Process) stream(draw, part int) *rand.Rand {
	var key [32]byte
	for i, word := range []uint64{p.Seed, uint64(draw), uint64(part)} {
		binary.LittleEndian.PutUint64(key[8*i:], word)
	}
	seeds := rand.NewChaCha8(key)
	return rand.New(rand.NewPCG(seeds.Uint64(), seeds.Uint64()))
}

// A Sample is one replication of a process.
type Sample struct {
	Global *mat.Dense // T x r

	process *Process
	draw    int
}

// Draw returns a replication, numbered from 0.
func (p *Process) Draw(replication int) *Sample {
	s := &Sample{linalg.New(p.Length, len(p.Persistence)), p, 1 + replication}
	random := p.stream(s.draw, 0)
	for j, phi := range p.Persistence {
		value := 0.0
		if phi < 1 { // start in the stationary distribution
			value = random.NormFloat64() / math.Sqrt(1-phi*phi)
		}
		for t := range p.Length {
			value = phi*value + random.NormFloat64()
			s.Global.Set(t, j, value)
		}
	}
	return s
}

// Factors returns a group's factors, T x k.
func (s *Sample) Factors(group int) *mat.Dense {
	return noisyProduct(s.Global, s.process.B[group], s.process.stream(s.draw, 1+2*group))
}

// Series returns a group's series, T x p.
func (s *Sample) Series(group int) *mat.Dense {
	return noisyProduct(s.Factors(group), s.process.A[group], s.process.stream(s.draw, 2+2*group))
}

// noisyProduct returns factors·loadings' plus noise. It avoids fused and vector
// arithmetic, so that the kernel in use does not change the panel.
func noisyProduct(factors, loadings *mat.Dense, random *rand.Rand) *mat.Dense {
	rows, k := factors.Dims()
	y, weights := linalg.New(rows, loadings.RawMatrix().Rows), loadings.RawMatrix().Data
	for t := range rows {
		f, row := factors.RawRowView(t), y.RawRowView(t)
		for j := range row {
			sum := random.NormFloat64()
			for i, weight := range weights[j*k : (j+1)*k] {
				sum += float64(weight * f[i])
			}
			row[j] = sum
		}
	}
	return y
}
