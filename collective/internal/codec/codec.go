// Package codec compresses chunks that are mostly float64s: it gathers each of
// the eight byte positions into a plane and runs zstd on the planes that shrink.
package codec

import (
	"encoding/binary"
	"errors"
	"math"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// MaxChunk is the largest chunk that Decompress will produce.
const MaxChunk = 1 << 20

var errMalformed = errors.New("malformed compressed chunk")

var encoder = sync.OnceValue(func() *zstd.Encoder {
	// Exponent bytes are skewed but do not repeat, so literals need entropy coding.
	e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithAllLitEntropyCompression(true),
		zstd.WithEncoderCRC(false), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(MaxChunk/8))
	return e
})

var decoder = sync.OnceValue(func() *zstd.Decoder {
	d, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(MaxChunk), zstd.WithDecoderMaxWindow(MaxChunk),
		zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderConcurrency(1))
	return d
})

// Compress returns a shorter form of chunk, or nil if none saves the given share.
// The form is the chunk's length, each plane's length and bytes, and the odd bytes at the end.
func Compress(chunk []byte, saving float64) []byte {
	words := len(chunk) / 8
	if words < 32 || float64(words)*compressiblePlanes(chunk) < saving*float64(len(chunk)) {
		return nil
	}
	out := binary.LittleEndian.AppendUint32(make([]byte, 0, len(chunk)+64), uint32(len(chunk)))
	plane := make([]byte, words)
	for position := range 8 {
		for i := range plane {
			plane[i] = chunk[8*i+position]
		}
		start := len(out) + 4
		out = append(out, 0, 0, 0, 0)
		if entropy(chunk, position) < noiseBits {
			out = encoder().EncodeAll(plane, out)
		}
		if size := len(out) - start; size == 0 || size >= words {
			out = append(out[:start], plane...)
		}
		binary.LittleEndian.PutUint32(out[start-4:], uint32(len(out)-start))
	}
	if out = append(out, chunk[8*words:]...); float64(len(out)) >= (1-saving)*float64(len(chunk)) {
		return nil
	}
	return out
}

// noiseBits is the sampled entropy from which a plane is not worth trying.
const noiseBits = 7.5

// compressiblePlanes estimates how many planes' worth of bytes compression would save.
func compressiblePlanes(chunk []byte) float64 {
	saved := 0.0
	for position := range 8 {
		if bits := entropy(chunk, position); bits < noiseBits {
			saved += 1 - bits/8
		}
	}
	return saved
}

// entropy returns the bits per byte in a sample of one plane.
func entropy(chunk []byte, position int) float64 {
	var counts [256]float64
	samples := min(len(chunk)/8, 1024)
	for i := range samples {
		counts[chunk[i*(len(chunk)/8)/samples*8+position]]++
	}
	bits := 0.0
	for _, count := range counts {
		if share := count / float64(samples); share > 0 {
			bits -= share * math.Log2(share)
		}
	}
	return bits
}

// Decompress appends the chunk that Compress was given to dst.
func Decompress(dst, packed []byte) ([]byte, error) {
	length := func() int {
		if len(packed) < 4 {
			return math.MaxInt
		}
		n := binary.LittleEndian.Uint32(packed)
		packed = packed[4:]
		return int(n)
	}
	size := length()
	if size > MaxChunk {
		return nil, errMalformed
	}
	words, start := size/8, len(dst)
	dst = append(dst, make([]byte, size)...)
	scratch := make([]byte, 0, words)
	for position := range 8 {
		n := length()
		if n > len(packed) {
			return nil, errMalformed
		}
		plane := packed[:n]
		if packed = packed[n:]; n != words {
			var err error
			if plane, err = decoder().DecodeAll(plane, scratch); err != nil || len(plane) != words {
				return nil, errMalformed
			}
		}
		for i, b := range plane {
			dst[start+8*i+position] = b
		}
	}
	if len(packed) != size%8 {
		return nil, errMalformed
	}
	copy(dst[start+8*words:], packed)
	return dst, nil
}
