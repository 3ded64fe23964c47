package timeline

import (
	"encoding/binary"
	"iter"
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
	p := packing{steps: make([]byte, 0, 6*len(numbers))}
	for _, n := range numbers {
		p.add(n)
	}
	return p.packed()
}

type packing struct {
	count int
	steps []byte
	last  int64
}

func (p *packing) add(n int64) {
	p.count, p.steps, p.last = p.count+1, binary.AppendVarint(p.steps, n-p.last), n
}

func (p *packing) packed() Packed { return Packed(compress(p.count, p.steps)) }

// Len returns how many numbers there are.
func (p Packed) Len() int { return p.count }

// Unpack returns what Pack was given.
func (p Packed) Unpack() []int64 {
	if p.count == 0 {
		return nil
	}
	numbers := make([]int64, p.count)
	for i, n := range p.All() {
		numbers[i] = n
	}
	return numbers
}

// All yields what Pack was given.
func (p Packed) All() iter.Seq2[int, int64] {
	return func(yield func(int, int64) bool) {
		if p.count == 0 {
			return
		}
		steps, last := squeezed(p).expand(), int64(0)
		for i := range p.count {
			step, length := binary.Varint(steps)
			if last, steps = last+step, steps[length:]; !yield(i, last) {
				return
			}
		}
	}
}

// Pack returns the zero value for no cells.
func (c Cells) Pack() PackedText { return PackedText(compress(c.count, c.text)) }

// Unpack returns the cells that were packed.
func (p PackedText) Unpack() Cells {
	if p.count == 0 {
		return Cells{}
	}
	c := Cells{count: p.count, text: squeezed(p).expand(), whole: make([]int, 0, p.count/wholeEvery+1)}
	var cell []byte
	for i, text := 0, c.text; i < c.count; i++ {
		if i%wholeEvery == 0 {
			c.whole = append(c.whole, len(c.text)-len(text))
		}
		cell, text = nextCell(cell, text)
	}
	c.last = string(cell)
	return c
}
