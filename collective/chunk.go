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

func assemble(chunks []link.Chunk) (data []byte, err error) {
	if len(chunks) == 1 && !chunks[0].Compressed {
		return chunks[0].Bytes, nil
	}
	for i, chunk := range chunks {
		if i == 1 || i == 0 && !chunk.Compressed { // every chunk but the last has the first one's size
			data = slices.Grow(data, (len(chunks)-i)*max(len(data), len(chunk.Bytes)))
		}
		if !chunk.Compressed {
			data = append(data, chunk.Bytes...)
		} else if data, err = codec.Decompress(data, chunk.Bytes); err != nil {
			return nil, err
		}
		chunks[i] = link.Chunk{}
	}
	return data, nil
}
