package codec

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"
)

func chunkOf(value func() float64) []byte {
	var chunk []byte
	for range 20_000 {
		chunk = binary.LittleEndian.AppendUint64(chunk, math.Float64bits(value()))
	}
	return append(chunk, "odd"...)
}

func TestSavings(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	gaussian := chunkOf(random.NormFloat64)
	for name, c := range map[string]struct {
		chunk  []byte
		atMost float64
	}{
		"gaussian": {gaussian, 0.92},
		"float32":  {chunkOf(func() float64 { return float64(float32(random.NormFloat64())) }), 0.55},
		"zeros":    {chunkOf(func() float64 { return 0 }), 0.01},
	} {
		packed := Compress(c.chunk, 0)
		got, err := Decompress([]byte("x"), packed)
		if share := float64(len(packed)) / float64(len(c.chunk)); err != nil || !bytes.Equal(got[1:], c.chunk) || share > c.atMost {
			t.Errorf("%s: share %.2f, %v", name, share, err)
		}
	}
	if Compress(gaussian, 0.3) != nil || Compress(chunkOf(func() float64 { return math.Float64frombits(random.Uint64()) }), 0) != nil {
		t.Error("compressed what does not pay")
	}
}

func TestAPlaneCannotExpandBeyondItsChunk(t *testing.T) {
	bomb := encoder().EncodeAll(make([]byte, 32<<20), nil)
	packed := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, 800_000), uint32(len(bomb)))
	if _, err := Decompress(nil, append(packed, bomb...)); err == nil {
		t.Fatal("no error")
	}
}

func FuzzCodec(f *testing.F) {
	f.Add(Compress(make([]byte, 999), 0))
	f.Add(bytes.Repeat([]byte("abc"), 200))
	f.Fuzz(func(t *testing.T, data []byte) {
		if out, _ := Decompress(nil, data); len(out) > MaxChunk {
			t.Fatal("too long")
		}
		if packed := Compress(data, 0); packed != nil && len(data) <= MaxChunk {
			if got, err := Decompress(nil, packed); err != nil || !bytes.Equal(got, data) {
				t.Fatal("round trip failed", err)
			}
		}
	})
}
