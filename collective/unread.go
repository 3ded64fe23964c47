package collective

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/factortree/factortree/collective/internal/codec"
	"github.com/factortree/factortree/collective/internal/link"
)

const mostUnreadInMemory = 16 << 20

// unread keeps chunks from their arrival until they are received. Senders are never held up by a busy
// rank, so those beyond the first few megabytes wait in a temporary file, if one can be written.
type unread struct {
	mu               sync.Mutex
	inMemory, inFile int      // bytes
	file             *os.File // only while it holds some
	end              int64
	failed           bool
}

// A piece is a chunk that waits.
type piece struct {
	link.Chunk
	length int

	file   *os.File // if it has the bytes
	offset int64
}

// hold keeps a chunk in memory.
func (u *unread) hold(chunk link.Chunk) piece {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.inMemory += len(chunk.Bytes)
	return piece{Chunk: chunk, length: len(chunk.Bytes)}
}

// keep is hold while there is room.
func (u *unread) keep(chunk link.Chunk) piece {
	if p, ok := u.write(chunk); ok {
		return p
	}
	return u.hold(chunk)
}

func (u *unread) write(chunk link.Chunk) (p piece, ok bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	length := len(chunk.Bytes)
	if u.failed || length == 0 || u.inMemory+length <= mostUnreadInMemory {
		return p, false
	}
	var err error
	if u.file == nil {
		if u.file, err = os.CreateTemp("", "factortree"); err == nil && os.Remove(u.file.Name()) != nil { // Windows removes no open file
			err = errors.Join(errors.ErrUnsupported, u.file.Close(), os.Remove(u.file.Name()))
		}
	}
	if err == nil {
		_, err = u.file.WriteAt(chunk.Bytes, u.end)
	}
	if u.failed = err != nil; u.failed {
		return p, false
	}
	p = piece{link.Chunk{Compressed: chunk.Compressed}, length, u.file, u.end}
	u.inFile, u.end = u.inFile+length, u.end+int64(length)
	return p, true
}

func (u *unread) release(p piece) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if p.file == nil {
		u.inMemory -= p.length
	} else if u.inFile -= p.length; u.inFile == 0 {
		u.file.Close()
		u.file, u.end = nil, 0
	}
}

// assemble joins a message's pieces, and lets go of them.
func (u *unread) assemble(pieces []piece) (data []byte, err error) {
	if p := pieces[0]; len(pieces) == 1 && !p.Compressed && p.file == nil {
		u.release(p)
		return p.Bytes, nil
	}
	for i, p := range pieces {
		if i == 1 || i == 0 && !p.Compressed {
			data = makeRoom(data, mostBytes(pieces[i:], max(len(data), p.length)))
		}
		if err == nil {
			data, err = p.appendTo(data)
		}
		u.release(p)
		pieces[i] = piece{}
	}
	return data, err
}

// mostBytes bounds what pieces hold, given the size of their message's first chunk, which no other passes.
func mostBytes(pieces []piece, first int) (bytes int) {
	for _, p := range pieces {
		if p.Compressed {
			p.length = first
		}
		bytes += p.length
	}
	return bytes
}

// makeRoom is slices.Grow. Left to itself, Go would collect one large message only after making room for the next.
func makeRoom(data []byte, bytes int) []byte {
	if bytes > max(cap(data)-len(data), mostUnreadInMemory) {
		debug.FreeOSMemory()
	}
	return slices.Grow(data, bytes)
}

func (p piece) appendTo(data []byte) ([]byte, error) {
	switch {
	case p.file == nil && p.Compressed:
		return codec.Decompress(data, p.Bytes)
	case p.file == nil:
		return append(data, p.Bytes...), nil
	case p.Compressed:
		packed := make([]byte, p.length)
		if err := p.read(packed); err != nil {
			return nil, err
		}
		return codec.Decompress(data, packed)
	}
	data = slices.Grow(data, p.length)[:len(data)+p.length]
	return data, p.read(data[len(data)-p.length:])
}

func (p piece) read(content []byte) error {
	if _, err := p.file.ReadAt(content, p.offset); err != nil {
		return fmt.Errorf("reading a message back from a temporary file: %w; set TMPDIR to a sound disk", err)
	}
	return nil
}
