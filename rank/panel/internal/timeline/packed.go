package timeline

import (
	"encoding/binary"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// Packed is a list of numbers whose steps mostly repeat, such as twenty years of
// trading days, in a few hundred bytes. Equal lists are packed alike.
type Packed squeezed

// PackedText is Packed for times as they are written.
type PackedText squeezed

type squeezed struct {
	count int
	bytes string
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

func compress(count int, plain []byte) squeezed {
	if count == 0 {
		return squeezed{}
	}
	return squeezed{count, string(packer().EncodeAll(plain, nil))}
}

func (s squeezed) expand() []byte {
	plain, err := unpacker().DecodeAll([]byte(s.bytes), nil)
	if err != nil {
		panic(err) // only compress makes these, and messages have checksums
	}
	return plain
}

// Pack returns the zero value for no numbers.
func Pack(numbers []int64) Packed {
	steps, last := make([]byte, 0, 6*len(numbers)), int64(0)
	for _, n := range numbers {
		steps, last = binary.AppendVarint(steps, n-last), n
	}
	return Packed(compress(len(numbers), steps))
}

// Len returns how many numbers there are.
func (p Packed) Len() int { return p.count }

// Unpack returns what Pack was given.
func (p Packed) Unpack() []int64 {
	if p.count == 0 {
		return nil
	}
	steps, numbers, last := squeezed(p).expand(), make([]int64, p.count), int64(0)
	for i := range numbers {
		step, length := binary.Varint(steps)
		last, steps = last+step, steps[length:]
		numbers[i] = last
	}
	return numbers
}

// PackText returns the zero value for no cells.
func PackText(cells []string) PackedText {
	var text []byte
	for _, cell := range cells {
		text = append(binary.AppendUvarint(text, uint64(len(cell))), cell...)
	}
	return PackedText(compress(len(cells), text))
}

// Unpack returns what PackText was given.
func (p PackedText) Unpack() []string {
	if p.count == 0 {
		return nil
	}
	text, cells := squeezed(p).expand(), make([]string, p.count)
	for i := range cells {
		length, skip := binary.Uvarint(text)
		cells[i], text = string(text[skip:][:length]), text[skip+int(length):]
	}
	return cells
}
