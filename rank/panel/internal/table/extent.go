package table

import "encoding/binary"

// An extent says where a file's rows lie.
type extent struct {
	Size  int64
	Marks []mark
	Last  int64 // the offset of the last row
}

// A packedExtent takes a few bytes for a small file.
type packedExtent string

func (e extent) packExtent() packedExtent {
	packed := binary.AppendVarint(binary.AppendVarint(nil, e.Size), e.Last)
	for _, m := range e.Marks {
		packed = binary.AppendVarint(binary.AppendVarint(packed, int64(m.Row)), m.Offset)
	}
	return packedExtent(packed)
}

func (p packedExtent) unpack() extent {
	rest := []byte(p)
	next := func() int64 {
		n, length := binary.Varint(rest)
		rest = rest[length:]
		return n
	}
	e := extent{Size: next(), Last: next()}
	for len(rest) > 0 {
		e.Marks = append(e.Marks, mark{Row: int(next()), Offset: next()})
	}
	return e
}
