package table

import (
	"strings"

	"github.com/factortree/factortree/internal/wire"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// An Outline is a File without its times and warnings. Every rank keeps that of every file,
// so what only a reader needs is packed.
type Outline struct {
	Path string
	Listing
	Time timeline.Kind
	Long bool // it may lack some cells

	packed string // not bytes, which would keep alive the whole message that they came in
}

// A Listing says which series a file has.
type Listing struct {
	Names       NameList // see Name
	Count       int      // of series
	Length      int      // of every series
	Descriptors []Column
	Codes       []byte // FRED transform codes, if the file has them
}

// Name returns the name of series i.
func (l *Listing) Name(i int) string {
	if l.Names.Len() == 0 {
		return positionalName(i)
	}
	return l.Names.At(i)
}

// Outline packs the file.
func (f *File) Outline() *Outline {
	for i := range f.Descriptors {
		f.Descriptors[i].Name = strings.Clone(f.Descriptors[i].Name) // or it would keep its whole row of the file
	}
	rest := *f
	rest.Path, rest.Listing, rest.Warnings, rest.Time = "", Listing{}, nil, timeline.Line{Kind: f.Time.Kind}
	packed, err := wire.Append(nil, &rest)
	if err != nil {
		panic(err) // the type is wrong, whatever the file
	}
	return &Outline{f.Path, f.Listing, f.Time.Kind, f.Layout == Long, string(packed)}
}

// File unpacks it. That of a matrix has only its path and listing.
func (o *Outline) File() *File {
	f := &File{}
	if o.packed != "" {
		if err := wire.Decode([]byte(o.packed), f); err != nil {
			panic(err) // Outline made the bytes, and messages carry checksums
		}
	}
	f.Path, f.Listing = o.Path, o.Listing
	return f
}
