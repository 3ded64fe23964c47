// Package wire turns plain Go values into bytes and back. Unlike encoding/gob it
// moves []float64 at memory speed and keeps it 8-aligned, which the byte shuffle
// needs. Both ends must run the same program: nothing describes the type.
package wire

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"reflect"
	"unsafe"
)

// ErrMalformed is returned for bytes that no value of the type encodes to.
var ErrMalformed = errors.New("malformed message")

const maxDepth = 200

// Size returns the length of the encoding of *pointer.
func Size(pointer any) int {
	var measure encoder
	measure.value(reflect.ValueOf(pointer).Elem(), 0)
	return measure.size
}

// Append adds the encoding of *pointer to dst.
func Append(dst []byte, pointer any) ([]byte, error) {
	v := reflect.ValueOf(pointer).Elem()
	e := encoder{out: dst, size: len(dst)}
	if e.value(v, 0); e.err != nil {
		return nil, e.err
	}
	if needed := e.size + 4; needed > cap(dst) { // with room for a checksum
		dst = append(make([]byte, 0, needed+min(needed/8, 32<<10)), dst...) // and for a slightly longer value next time
		e = encoder{out: dst, size: len(dst)}
		e.value(v, 0)
	}
	return e.out, nil
}

// Write is Append to a writer, which is given long slices of numbers where they lie.
func Write(w io.Writer, pointer any) (size int, err error) {
	e := encoder{stream: bufio.NewWriterSize(w, 64<<10)}
	e.value(reflect.ValueOf(pointer).Elem(), 0)
	return e.size, cmp.Or(e.err, e.stream.Flush())
}

// Decode fills *pointer. Slices of numbers may share memory with data.
func Decode(data []byte, pointer any) error {
	d := decoder{data: data}
	if d.value(reflect.ValueOf(pointer).Elem(), 0); d.err == nil && d.at != len(data) {
		return ErrMalformed
	}
	return d.err
}

// raw reports whether slices of t travel as their memory. Every supported platform is little-endian.
func raw(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Uint8, reflect.Float64, reflect.Int64:
		return true
	default:
		return false
	}
}

// padding aligns a slice that is not empty. Bytes count too, since they may hold another message.
func padding(at int) int { return -at & 7 }

// field lets the decoder set exported and unexported fields alike.
func field(v reflect.Value, i int) reflect.Value {
	f := v.Field(i)
	if f.CanSet() {
		return f
	}
	return reflect.NewAt(f.Type(), unsafe.Pointer(f.UnsafeAddr())).Elem()
}

// An encoder without a stream, or without room in its buffer, only measures.
type encoder struct {
	out    []byte
	stream *bufio.Writer // which keeps any error for Flush
	size   int
	err    error
	word   [8]byte // spares each float an allocation
}

var zeros [8]byte

func (e *encoder) bytes(b []byte) {
	if e.size += len(b); e.size <= cap(e.out) {
		e.out = append(e.out, b...)
	} else if e.stream != nil {
		_, _ = e.stream.Write(b)
	}
}

func (e *encoder) number(n uint64) {
	if e.size += (bits.Len64(n|1) + 6) / 7; e.size <= cap(e.out) {
		e.out = binary.AppendUvarint(e.out, n)
	} else if e.stream != nil {
		_, _ = e.stream.Write(binary.AppendUvarint(e.stream.AvailableBuffer(), n))
	}
}

func (e *encoder) signed(n int64) { e.number(uint64(n<<1 ^ n>>63)) }

func (e *encoder) flag(set bool) {
	if set {
		e.number(1)
	} else {
		e.number(0)
	}
}

func (e *encoder) value(v reflect.Value, depth int) {
	if depth > maxDepth {
		e.err = fmt.Errorf("cannot send %s: it is cyclic or nested too deeply", v.Type())
	}
	if e.err != nil {
		return
	}
	switch v.Kind() {
	case reflect.Bool:
		e.flag(v.Bool())
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		e.signed(v.Int())
	case reflect.Uint, reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64, reflect.Uintptr:
		e.number(v.Uint())
	case reflect.Float32, reflect.Float64:
		e.bytes(binary.LittleEndian.AppendUint64(e.word[:0], math.Float64bits(v.Float())))
	case reflect.String:
		text := v.String()
		e.number(uint64(len(text)))
		e.bytes(unsafe.Slice(unsafe.StringData(text), len(text)))
	case reflect.Pointer:
		if e.flag(!v.IsNil()); !v.IsNil() {
			e.value(v.Elem(), depth+1)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			e.value(v.Field(i), depth+1)
		}
	case reflect.Slice:
		e.slice(v, depth)
	case reflect.Array:
		if v.Type().Elem().Kind() == reflect.Uint8 {
			e.bytes(v.Bytes())
			return
		}
		for i := range v.Len() {
			e.value(v.Index(i), depth+1)
		}
	default:
		e.err = fmt.Errorf("cannot send %s: only numbers, strings, slices, arrays, structs and pointers travel", v.Type())
	}
}

func (e *encoder) slice(v reflect.Value, depth int) {
	n := v.Len()
	if e.number(uint64(n)); n == 0 {
		return
	}
	element := v.Type().Elem()
	size := int(element.Size())
	if raw(element) {
		e.bytes(zeros[:padding(e.size)])
		e.bytes(unsafe.Slice((*byte)(v.UnsafePointer()), n*size))
		return
	}
	if element.Kind() == reflect.Int { // lists of series are long, and reflection is slow
		for _, number := range unsafe.Slice((*int)(v.UnsafePointer()), n) {
			e.signed(int64(number))
		}
		return
	}
	for i := range n {
		if e.value(v.Index(i), depth+1); size == 0 {
			e.flag(false) // so that every element takes a byte, which bounds decoding
		}
	}
}

type decoder struct {
	data []byte
	at   int
	err  error
}

func (d *decoder) number() uint64 {
	n, size := binary.Uvarint(d.data[d.at:])
	if size <= 0 {
		d.err = ErrMalformed
		return 0
	}
	d.at += size
	return n
}

func (d *decoder) signed() int64 {
	n := d.number()
	return int64(n>>1) ^ -int64(n&1)
}

// length reads a count of items that take at least a byte each.
func (d *decoder) length() int {
	n := d.number()
	if n > uint64(len(d.data)-d.at) {
		d.err = ErrMalformed
		return 0
	}
	return int(n)
}

func (d *decoder) bytes(n int) []byte {
	if n > len(d.data)-d.at {
		d.err = ErrMalformed
		return nil
	}
	d.at += n
	return d.data[d.at-n : d.at]
}

func (d *decoder) value(v reflect.Value, depth int) {
	if depth > maxDepth {
		d.err = ErrMalformed
	}
	switch kind := v.Kind(); {
	case d.err != nil:
	case kind == reflect.Bool:
		v.SetBool(d.number() != 0)
	case v.CanInt():
		v.SetInt(d.signed())
	case v.CanUint():
		v.SetUint(d.number())
	case v.CanFloat():
		if b := d.bytes(8); b != nil {
			v.SetFloat(math.Float64frombits(binary.LittleEndian.Uint64(b)))
		}
	case kind == reflect.String:
		v.SetString(string(d.bytes(d.length())))
	case kind == reflect.Pointer:
		if d.number() != 0 {
			v.Set(reflect.New(v.Type().Elem()))
			d.value(v.Elem(), depth+1)
		}
	case kind == reflect.Struct:
		for i := range v.NumField() {
			d.value(field(v, i), depth+1)
		}
	case kind == reflect.Slice:
		d.slice(v, depth)
	case kind == reflect.Array && v.Type().Elem().Kind() == reflect.Uint8:
		copy(v.Bytes(), d.bytes(v.Len()))
	case kind == reflect.Array:
		for i := range v.Len() {
			d.value(v.Index(i), depth+1)
		}
	default:
		d.err = fmt.Errorf("cannot receive %s", v.Type())
	}
}

func (d *decoder) slice(v reflect.Value, depth int) {
	n := d.length()
	if n == 0 {
		return
	}
	element := v.Type().Elem()
	size := int(element.Size())
	if !raw(element) {
		v.Grow(n)
		v.SetLen(n)
		d.elements(v, depth)
		return
	}
	d.bytes(padding(d.at))
	b := d.bytes(n * size)
	if len(b) == 0 {
		return
	}
	if uintptr(unsafe.Pointer(&b[0]))%uintptr(size) == 0 {
		*(*[]byte)(unsafe.Pointer(v.UnsafeAddr())) = b[:n:n] // all slices are laid out alike, and reflect.SliceAt is slow
		return
	}
	v.Grow(n)
	v.SetLen(n)
	copy(unsafe.Slice((*byte)(v.UnsafePointer()), len(b)), b)
}

// elements fills a slice that does not travel as its memory.
func (d *decoder) elements(v reflect.Value, depth int) {
	element := v.Type().Elem()
	if element.Kind() == reflect.Int {
		numbers := unsafe.Slice((*int)(v.UnsafePointer()), v.Len())
		for i := range numbers {
			numbers[i] = int(d.signed())
		}
		return
	}
	empty := element.Size() == 0
	for i := range v.Len() {
		if d.value(v.Index(i), depth+1); empty {
			d.number()
		}
	}
}
