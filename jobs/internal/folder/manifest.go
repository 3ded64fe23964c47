package folder

import (
	"encoding/binary"
	"encoding/hex"
	"slices"
	"strconv"
	"strings"
)

// A stamp is what the manifest says of a file, besides its path.
type stamp struct {
	size [8]byte // not an int64, whose alignment would make it a third larger
	sum  uint32
}

func (s stamp) length() int64 { return int64(binary.LittleEndian.Uint64(s.size[:])) }

// listFiles gives add the JSON of each File that has been written within the writer's folder, in order.
func (w *Writer) listFiles(add func(element []byte)) {
	own := slices.DeleteFunc(slices.Clone(w.written), func(b *batch) bool { return !strings.HasPrefix(b.prefix, w.prefix) })
	slices.SortFunc(own, func(a, b *batch) int { return strings.Compare(a.firstPath, b.firstPath) })
	var text []byte
	for _, b := range own {
		for i := range b.Len {
			folder := b.folder(i)[len(w.prefix):]
			for j, member := range b.Files {
				text = b.stamps[i*len(b.Files)+j].append(text[:0], folder+member.Name)
				add(text)
			}
		}
	}
}

// append spares an encoder's time when no other work is left to hide it. Paths are plain ASCII.
func (s stamp) append(text []byte, path string) []byte {
	text = strconv.AppendQuote(append(text, "{\n   \"path\": "...), path)
	text = strconv.AppendInt(append(text, ",\n   \"size\": "...), s.length(), 10)
	text = hex.AppendEncode(append(text, ",\n   \"crc32c\": \""...), binary.BigEndian.AppendUint32(make([]byte, 0, 4), s.sum))
	return append(text, "\"\n  }"...)
}
