package table

import (
	"encoding/binary"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// An Outline is a File without its times and warnings. Every rank keeps that of every file.
type Outline struct {
	Shape *Shape

	notes  *Notes // nil for most files
	packed fields // the listing, the path and the extent
}

// Outline returns the file's, for the caller to give a shape that others may share.
func (f *File) Outline() (o Outline) {
	for i := range f.Descriptors {
		f.Descriptors[i].Name = strings.Clone(f.Descriptors[i].Name) // or it would keep its whole row of the file
	}
	if f.Descriptors != nil || f.Codes != nil {
		o.notes = new(f.Notes)
	}
	packed := appendNumbers(make([]byte, 0, 256), int64(f.Count), int64(f.Length))
	packed = appendText(appendText(packed, string(f.Names)), f.Path)
	packed = appendNumbers(packed, f.Size, f.Last)
	for _, m := range f.Marks {
		packed = appendNumbers(packed, int64(m.Row), m.Offset)
	}
	o.packed = fields(packed)
	return o
}

// Listing returns the file's.
func (o Outline) Listing() Listing { return o.packed.listing() }

// Path returns the file's.
func (o Outline) Path() string {
	o.packed.listing()
	return o.packed.text()
}

// Notes returns the file's.
func (o Outline) Notes() Notes {
	if o.notes == nil {
		return Notes{}
	}
	return *o.notes
}

// File returns what is needed to read it.
func (o Outline) File() *File {
	f, rest := &File{Notes: o.Notes(), Time: timeline.Line{Kind: o.Shape.TimeKind}, Shape: *o.Shape}, o.packed
	f.Listing, f.Path, f.Size, f.Last = rest.listing(), rest.text(), rest.number(), rest.number()
	for rest != "" {
		f.Marks = append(f.Marks, mark{Row: int(rest.number()), Offset: rest.number()})
	}
	return f
}

// Long reports whether the file has a row per observation, and so may lack some cells.
func (o Outline) Long() bool { return o.Shape.Layout == Long }

// fields are numbers and texts, one after another. Each method takes the first off.
type fields string

func appendNumbers(packed []byte, numbers ...int64) []byte {
	for _, n := range numbers {
		packed = binary.AppendVarint(packed, n)
	}
	return packed
}

func appendText(packed []byte, text string) []byte {
	return append(appendNumbers(packed, int64(len(text))), text...)
}

func (f *fields) number() int64 {
	n, length := binary.Varint([]byte((*f)[:min(len(*f), binary.MaxVarintLen64)]))
	*f = (*f)[length:]
	return n
}

func (f *fields) text() (text string) {
	length := f.number()
	text, *f = string((*f)[:length]), (*f)[length:]
	return text
}

func (f *fields) listing() Listing {
	return Listing{Count: int(f.number()), Length: int(f.number()), Names: NameList(f.text())}
}
