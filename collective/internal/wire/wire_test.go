package wire

import (
	"bytes"
	"errors"
	"io"
	"math"
	"reflect"
	"slices"
	"testing"
)

type sample struct {
	Name    string
	count   int
	ok      bool
	ratio   float64
	values  []float64
	ticks   []int64
	blob    []byte
	pair    [2]uint16
	digest  [3]byte
	nothing []struct{}
	next    *sample
	rest    []sample
}

var example = sample{"é", -7, true, math.Inf(-1), []float64{1, 0.1}, []int64{-1}, []byte("x"), [2]uint16{127, 128}, [3]byte{0, 200, 9},
	make([]struct{}, 3), &sample{count: math.MaxInt}, []sample{{Name: "a"}, {}}}

func TestRoundTripAtAnyAlignment(t *testing.T) {
	encoded, err := Append(nil, &example)
	if err != nil || Size(&example) != len(encoded) {
		t.Fatal(err, Size(&example), len(encoded))
	}
	for offset := range 8 {
		var got sample
		if err := Decode(append(make([]byte, offset), encoded...)[offset:], &got); err != nil || !reflect.DeepEqual(got, example) {
			t.Fatalf("offset %d: %+v, %v", offset, got, err)
		}
	}
	for cut := range encoded {
		if Decode(encoded[:cut], new(sample)) == nil {
			t.Fatalf("the first %d bytes decoded", cut)
		}
	}
}

func TestAppendGivesTheSameBytesWhateverRoomItHas(t *testing.T) {
	const before = "8 bytes."
	encoded, _ := Append(nil, &example)
	for room := range len(encoded) + 8 {
		dst := append(make([]byte, 0, len(before)+room), before...)
		got, err := Append(dst, &example)
		if err != nil || string(got) != before+string(encoded) {
			t.Fatalf("with room for %d bytes: %q (%v)", room, got, err)
		}
		if moved := &got[0] != &dst[0]; moved != (room < len(encoded)+4) || cap(got) < len(got)+4 {
			t.Fatalf("with room for %d bytes: moved is %t, and %d are left for a checksum", room, moved, cap(got)-len(got))
		}
	}
}

func TestWriteGivesTheBytesOfAppend(t *testing.T) {
	long := example
	long.values = slices.Repeat(example.values, 10_000)
	for _, value := range []sample{{}, example, {rest: slices.Repeat([]sample{example}, 2000), next: &long}} {
		var written bytes.Buffer
		want, _ := Append(nil, &value)
		if size, err := Write(&written, &value); err != nil || size != len(want) || !bytes.Equal(written.Bytes(), want) {
			t.Errorf("%d bytes were written for %d, or they differ (%v)", size, len(want), err)
		}
		reader, closed := io.Pipe()
		reader.Close()
		if _, err := Write(closed, &value); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("writing to a closed pipe gave %v", err)
		}
	}
}

func TestUnsupportedValuesAreErrors(t *testing.T) {
	cycle := &sample{}
	cycle.next = cycle
	for _, pointer := range []any{&map[int]int{}, new(any), cycle} {
		if _, err := Append(nil, pointer); err == nil {
			t.Errorf("%T was encoded", pointer)
		}
	}
}

func FuzzDecode(f *testing.F) {
	encoded, _ := Append(nil, &example)
	f.Add(encoded)
	f.Fuzz(func(t *testing.T, data []byte) {
		var first, second sample
		if Decode(data, &first) != nil {
			return
		}
		once, _ := Append(nil, &first)
		err := Decode(once, &second)
		if twice, _ := Append(nil, &second); err != nil || !bytes.Equal(once, twice) {
			t.Fatalf("not stable: %v", err)
		}
	})
}
