package link

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/factortree/factortree/collective/internal/wire"
)

const (
	protocol = 1
	// Overhead is the most that a packet adds to its chunk.
	Overhead = 128
	// Everyone is the address of all other ranks.
	Everyone = -1
)

type kind uint8

const (
	call      kind = iota // rank 0 is waiting for hellos
	hello                 // a rank asks to join; the body is an Identity
	welcome               // rank 0 starts the job for the process named in seq
	refuse                // rank 0 turns away the process named in seq; the body is a Failure
	heartbeat             // between rank 0 and each other rank
	data                  // one chunk of a message
	probe                 // a sender asks what has arrived, and for credit
	ack                   // a receiver says what has arrived, and grants credit
	abort                 // the job has failed; the body is a Failure
	done                  // a rank has finished its part
	exit                  // rank 0 ends the job; the body is a Failure or empty
	bye                   // a rank has heard exit
)

// A Chunk is a piece of a message.
type Chunk struct {
	Bytes      []byte
	Compressed bool
}

// A Packet is what one NATS message carries.
type Packet struct {
	protocol uint8
	kind     kind
	from     int
	session  uint64 // rank 0's instance, once the job has started
	seq      uint64 // data: its number; ack: the next one expected; probe: the next to be sent
	limit    uint64 // data, probe: chunks queued in all; ack: chunks that may be sent in all
	echo     uint64 // ack: one more than the seq of the probe it answers
	tag      int
	last     bool
	body     Chunk
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Encode returns the packet followed by its checksum, in buffer's memory if that is large enough.
func (p Packet) Encode(buffer []byte) []byte {
	encoded, _ := wire.Append(buffer[:0], &p)
	return binary.LittleEndian.AppendUint32(encoded, crc32.Checksum(encoded, castagnoli))
}

// Decode reports false for bytes that are damaged or not a packet.
func Decode(message []byte) (p Packet, ok bool) {
	end := len(message) - 4
	ok = end > 0 && crc32.Checksum(message[:end], castagnoli) == binary.LittleEndian.Uint32(message[end:]) &&
		wire.Decode(message[:end], &p) == nil && p.protocol == protocol
	return p, ok
}

// marshal encodes one of this package's types, which cannot fail.
func marshal(pointer any) []byte {
	encoded, _ := wire.Append(nil, pointer)
	return encoded
}
