package timeline

import (
	"encoding/binary"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// Packed is a list of numbers whose steps mostly repeat, such as twenty years of
// trading days, in a few hundred bytes. Equal lists are packed alike.
type Packed struct {
	count int
	steps string
}

var packer = sync.OnceValue(func() *zstd.Encoder {
	e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderCRC(false),
		zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<16)) // fails only on a wrong option
	return e
})

var unpacker = sync.OnceValue(func() *zstd.Decoder {
	d, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1))
	return d
})

// Pack returns the zero value for no numbers.
func Pack(numbers []int64) Packed {
	if len(numbers) == 0 {
		return Packed{}
	}
	steps, last := make([]byte, 0, 6*len(numbers)), int64(0)
	for _, n := range numbers {
		steps, last = binary.AppendVarint(steps, n-last), n
	}
	return Packed{len(numbers), string(packer().EncodeAll(steps, nil))}
}

// Len returns how many numbers there are.
func (p Packed) Len() int { return p.count }

// Unpack returns what Pack was given.
func (p Packed) Unpack() []int64 {
	if p.count == 0 {
		return nil
	}
	steps, err := unpacker().DecodeAll([]byte(p.steps), nil)
	if err != nil {
		panic(err) // only Pack makes these, and messages have checksums
	}
	numbers, last := make([]int64, p.count), int64(0)
	for i := range numbers {
		step, length := binary.Varint(steps)
		last, steps = last+step, steps[length:]
		numbers[i] = last
	}
	return numbers
}
