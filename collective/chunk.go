package collective

import (
	"slices"

	"github.com/factortree/factortree/collective/internal/codec"
	"github.com/factortree/factortree/collective/internal/link"
)

// Compression says when chunks are byte-shuffled and compressed with zstd.
type Compression string

// The choices of Compression. The empty one is CompressAuto.
const (
	// CompressAuto never compresses for a server on this host, and otherwise where
	// a quarter is saved. Full-precision noise saves a tenth, which costs more time than it wins.
	CompressAuto Compression = "auto"
	CompressZstd Compression = "zstd" // wherever it saves anything
	CompressNone Compression = "none"
)

// saving returns the share that compression must save; 1 turns it off.
func (c Compression) saving(serverIsLocal bool) float64 {
	switch {
	case c == CompressZstd:
		return 0
	case c == CompressNone || serverIsLocal:
		return 1
	}
	return 0.25
}

func split(data []byte, size int, saving float64) (chunks []link.Chunk, total int) {
	if len(data) == 0 {
		return []link.Chunk{{}}, 0
	}
	for piece := range slices.Chunk(data, size) {
		chunk := link.Chunk{Bytes: piece}
		if saving < 1 {
			if packed := codec.Compress(piece, saving); packed != nil {
				chunk = link.Chunk{Bytes: packed, Compressed: true}
			}
		}
		chunks, total = append(chunks, chunk), total+len(chunk.Bytes)
	}
	return chunks, total
}
