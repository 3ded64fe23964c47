// Package shelf holds values that are not needed for a while: in memory while there
// is room, and then in a temporary file, so that a rank's memory does not grow with its results.
package shelf

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/factortree/factortree/collective"
)

// These are in bytes.
const (
	mostCopied = 4 << 20  // of a value on its way to the file
	mostSpare  = 16 << 20 // of memory that waits to be used again
)

// A Shelf may be used by several threads. A nil one keeps everything in memory, and so
// does any other once its file cannot be written.
type Shelf struct {
	*budget
	file        func() (*os.File, error)
	end, claims atomic.Int64 // of the file, and on it
}

type budget struct {
	room, reserved atomic.Int64 // in memory
	failed         atomic.Bool
}

// New returns a shelf that keeps its first so many bytes in memory.
func New(room int) *Shelf {
	s := &Shelf{budget: new(budget), file: sync.OnceValues(namelessFile)}
	s.room.Store(int64(room))
	return s
}

// Apart returns a shelf that shares the room of s, and has a file of its own, which can go sooner.
// Punching a hole in a shared one would, on many file systems, first write that part to disk.
func (s *Shelf) Apart() *Shelf {
	return &Shelf{budget: s.budget, file: sync.OnceValues(namelessFile)}
}

// Reserve leaves so much of the room to other work from now on, unless more is left to it already.
func (s *Shelf) Reserve(bytes int) {
	if s != nil && int64(bytes) > s.reserved.Load() {
		s.reserved.Store(int64(bytes))
	}
}

// Close frees the disk without waiting for the collector. Nothing may be fetched after it.
func (s *Shelf) Close() {
	if s != nil && s.end.Load() > 0 {
		file, _ := s.file()
		file.Close()
	}
}

// Claim says that something on the shelf is wanted until Release.
func (s *Shelf) Claim() {
	if s != nil {
		s.claims.Add(1)
	}
}

// Release ends a claim, and closes the shelf if it was the last.
func (s *Shelf) Release() {
	if s.claims.Add(-1) == 0 && s.end.Load() > 0 {
		go s.Close() // which can wait for the disk
	}
}

// namelessFile returns one in TMPDIR that goes when it is closed or collected, or however the process ends.
func namelessFile() (*os.File, error) {
	file, err := os.CreateTemp("", "factortree")
	if err == nil && os.Remove(file.Name()) != nil { // Windows removes no open file
		return nil, errors.Join(errors.ErrUnsupported, file.Close(), os.Remove(file.Name()))
	}
	return file, err
}

// A place is where some bytes begin in a file, or none.
type place struct {
	file   *os.File
	offset int64
}

// keeps takes room in memory for a value, or says that there is none.
func (s *Shelf) keeps(bytes int) bool {
	return s == nil || s.failed.Load() || s.room.Add(-int64(bytes)) >= s.reserved.Load()
}

func (s *Shelf) write(content []byte) (p place, ok bool) {
	return s.writeWith(len(content), func(p place) error { return p.write(content, 0) })
}

func (s *Shelf) writeWith(length int, write func(place) error) (p place, ok bool) {
	file, err := s.file()
	if err == nil {
		p = place{file, s.end.Add(int64(length)) - int64(length)}
		err = write(p)
	}
	if err != nil {
		s.failed.Store(true)
	}
	return p, err == nil
}

func (p place) write(content []byte, skip int) error {
	_, err := p.file.WriteAt(content, p.offset+int64(skip))
	return err
}

func (p place) read(content []byte, skip int) error {
	if _, err := p.file.ReadAt(content, p.offset+int64(skip)); err != nil {
		return fmt.Errorf("reading back a temporary file: %w; set TMPDIR to a sound disk", err)
	}
	return nil
}

// An Item is a value on a shelf. The zero one gives the zero value.
type Item[T any] struct {
	value  T
	place  place
	length int // in the file
}

// Put shelves a value of about so many bytes, of a type that collectives can carry.
func Put[T any](s *Shelf, value T, bytes int) Item[T] {
	if s.keeps(bytes) {
		return Item[T]{value: value}
	}
	write := writeCopy[T]
	if bytes > mostCopied {
		write = writeInPlace
	}
	if item, ok := write(s, value); ok {
		return item
	}
	return Item[T]{value: value}
}

func writeCopy[T any](s *Shelf, value T) (Item[T], bool) {
	content := spareBytes.Get().(*[]byte)
	defer spareBytes.Put(content)
	*content = must(collective.AppendEncode((*content)[:0], value))
	p, ok := s.write(*content)
	return Item[T]{place: p, length: len(*content)}, ok
}

func writeInPlace[T any](s *Shelf, value T) (Item[T], bool) {
	length := must(collective.EncodeTo(io.Discard, value))
	p, ok := s.writeWith(length, func(p place) error {
		_, err := collective.EncodeTo(io.NewOffsetWriter(p.file, p.offset), value)
		return err
	})
	return Item[T]{place: p, length: length}, ok
}

func must[T any](encoded T, err error) T {
	if err != nil {
		panic(err) // the type is wrong, whatever the data
	}
	return encoded
}

// Get returns the value, or a copy.
func (i Item[T]) Get() (T, error) { return i.getIn(new([]float64)) }

// With is Get in memory that is used again after use has returned.
func (i Item[T]) With(use func(T) error) error { return lend(i.length, i.getIn, use) }

func (i Item[T]) getIn(memory *[]float64) (T, error) {
	if i.place.file == nil {
		return i.value, nil
	}
	content := asBytes(resize(memory, (i.length+7)/8))[:i.length]
	if err := i.place.read(content, 0); err != nil {
		return i.value, err
	}
	return collective.Decode[T](content)
}

var (
	spare      = sync.Pool{New: func() any { return new([]float64) }}
	spareBytes = sync.Pool{New: func() any { return new([]byte) }}
)

func lend[T any](bytesToRead int, getIn func(memory *[]float64) (T, error), use func(T) error) error {
	memory := new([]float64)
	if bytesToRead > 0 && bytesToRead <= mostSpare { // or a large buffer would lie idle, and use would have to make another
		memory = spare.Get().(*[]float64)
		defer spare.Put(memory)
	}
	value, err := getIn(memory)
	if err != nil {
		return err
	}
	return use(value)
}

func resize(memory *[]float64, length int) []float64 {
	if length > cap(*memory) && 8*length > mostSpare { // Go would collect the last such value only after making room for this one
		*memory = nil
		debug.FreeOSMemory()
	}
	*memory = slices.Grow((*memory)[:0], length)[:length]
	return *memory
}

func asBytes(numbers []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(numbers))), 8*len(numbers))
}
