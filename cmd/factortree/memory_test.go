//go:build linux

package main

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/factortree/factortree/jobs/model"
)

func TestABlockWithGapsIsNotHeldTwice(t *testing.T) {
	const rows, cols, blockBytes = 50_000, 400, 8 * 50_000 * 400
	b, random := newBench(t), rand.New(rand.NewPCG(1, 1))
	stored := fmt.Appendf(make([]byte, 0, 128+blockBytes), "\x93NUMPY\x01\x00\x76\x00%-117s\n", fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", rows, cols))
	for range rows {
		common := random.NormFloat64()
		for j := range cols {
			value := common + 0.01*random.Float64()
			if j%2 == 1 && random.IntN(100) == 0 {
				value = math.NaN()
			}
			stored = binary.LittleEndian.AppendUint64(stored, math.Float64bits(value))
		}
	}
	b.write("a.npy", string(stored))
	if err := os.Link(b.path("a.npy"), b.path("b.npy")); err != nil {
		t.Fatal(err)
	}
	b.run("fit a.npy b.npy -n 1 --group-factors 1 --format npy --no-report -o out")
	m, err := model.Open(b.path("out"))
	if err != nil {
		t.Fatal(err)
	}
	if peak := m.Run.PerRank[0].PeakMemory; m.Filled == 0 || peak < blockBytes || peak > 3*blockBytes/2+100e6 {
		t.Errorf("filling %d gaps in %d bytes took %d", m.Filled, blockBytes, peak)
	}
}
