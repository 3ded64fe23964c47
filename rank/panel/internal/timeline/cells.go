package timeline

import (
	"encoding/binary"
	"iter"
)

// Cells are times as they are written. Most are kept as the part in which they
// differ from the one before, since there may be millions and neighbours begin alike.
type Cells struct {
	count int
	text  []byte // for each: the length shared, the length of the rest, and the rest
	whole []int  // where those begin that share nothing
	last  string
}

const wholeEvery = 8

// CellsOf lists some cells.
func CellsOf(cells ...string) (c Cells) {
	for _, cell := range cells {
		c.Add(cell)
	}
	return c
}

// Add puts a cell at the end.
func (c *Cells) Add(cell string) {
	if c.count%wholeEvery == 0 {
		c.whole, c.last = append(c.whole, len(c.text)), ""
	}
	shared := 0
	for shared < min(len(cell), len(c.last)) && cell[shared] == c.last[shared] {
		shared++
	}
	c.text = binary.AppendUvarint(binary.AppendUvarint(c.text, uint64(shared)), uint64(len(cell)-shared))
	c.text, c.last, c.count = append(c.text, cell[shared:]...), cell, c.count+1
}

// Len returns how many there are.
func (c Cells) Len() int { return c.count }

// nextCell overwrites a cell with the one that text begins with.
func nextCell(cell, text []byte) (next, remaining []byte) {
	shared, a := binary.Uvarint(text)
	length, b := binary.Uvarint(text[a:])
	return append(cell[:shared], text[a+b:][:length]...), text[a+b:][length:]
}

// All yields them in order.
func (c Cells) All() iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		c.bytes()(func(i int, cell []byte) bool { return yield(i, string(cell)) })
	}
}

// bytes overwrites each with the next.
func (c Cells) bytes() iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		var cell []byte
		for i, text := 0, c.text; i < c.count; i++ {
			if cell, text = nextCell(cell, text); !yield(i, cell) {
				return
			}
		}
	}
}

// At returns one of them.
func (c Cells) At(i int) string { return string(c.spell(make([]byte, 0, 64), i)) }

func (c Cells) spell(cell []byte, i int) []byte {
	text := c.text[c.whole[i/wholeEvery]:]
	for range i%wholeEvery + 1 {
		cell, text = nextCell(cell, text)
	}
	return cell
}

func (c Cells) refuse(i int) error { return &CellError{i, c.At(i)} }
