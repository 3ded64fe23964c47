package table

import (
	"encoding/binary"
	"iter"

	"github.com/klauspost/compress/s2"
)

// PackedRows are rows of text with their line numbers, compressed, since every rank may hold one for each series.
type PackedRows struct {
	chunks []string // not bytes, which would keep alive the whole message that they came in
}

// PackRows packs some rows, by line number.
func PackRows(rows iter.Seq2[int, []string]) (r PackedRows) {
	const chunkBytes = 256 << 10
	var plain []byte
	for line, cells := range rows {
		if len(plain) >= chunkBytes {
			r.chunks, plain = append(r.chunks, string(s2.EncodeBetter(nil, plain))), plain[:0]
		}
		plain = binary.AppendUvarint(binary.AppendUvarint(plain, uint64(line)), uint64(len(cells)))
		for _, cell := range cells {
			plain = append(binary.AppendUvarint(plain, uint64(len(cell))), cell...)
		}
	}
	r.chunks = append(r.chunks, string(s2.EncodeBetter(nil, plain)))
	return r
}

// All yields each row's line number and cells, which the caller may keep.
func (r PackedRows) All(yield func(line int, cells []string) bool) {
	var plain []byte
	number := func() int {
		n, size := binary.Uvarint(plain)
		plain = plain[size:]
		return int(n)
	}
	for _, chunk := range r.chunks {
		var err error
		if plain, err = s2.Decode(nil, []byte(chunk)); err != nil {
			panic(err) // PackRows made the bytes, and messages carry checksums
		}
		for len(plain) > 0 {
			line := number()
			cells := make([]string, number())
			for i := range cells {
				length := number()
				cells[i], plain = string(plain[:length]), plain[length:]
			}
			if !yield(line, cells) {
				return
			}
		}
	}
}
