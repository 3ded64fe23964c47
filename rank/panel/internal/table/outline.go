package table

import (
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// An Outline is a File without its times and warnings. Every rank keeps that of every file.
type Outline struct {
	Path string
	Listing
	Shape *Shape

	notes  *Notes // nil for most files
	extent packedExtent
}

// A Listing says which series a file has.
type Listing struct {
	Names  NameList // see Name
	Count  int      // of series
	Length int      // of every series
}

// Notes are what else a file says about each series.
type Notes struct {
	Descriptors []Column
	Codes       []byte // FRED transform codes, if the file has them
}

// Name returns the name of series i.
func (l *Listing) Name(i int) string {
	if l.Names == "" {
		return positionalName(i)
	}
	return l.Names.At(i)
}

// AppendName is Name at the end of text.
func (l *Listing) AppendName(text []byte, i int) []byte {
	if l.Names == "" {
		return appendPositionalName(text, i)
	}
	return append(text, l.Names.At(i)...)
}

// Outline returns the file's, for the caller to give a shape that others may share.
func (f *File) Outline() *Outline {
	for i := range f.Descriptors {
		f.Descriptors[i].Name = strings.Clone(f.Descriptors[i].Name) // or it would keep its whole row of the file
	}
	o := &Outline{Path: f.Path, Listing: f.Listing, extent: f.packExtent()}
	if f.Descriptors != nil || f.Codes != nil {
		o.notes = new(f.Notes)
	}
	return o
}

// Notes returns the file's.
func (o *Outline) Notes() Notes {
	if o.notes == nil {
		return Notes{}
	}
	return *o.notes
}

// File returns what is needed to read it.
func (o *Outline) File() *File {
	return &File{Path: o.Path, Listing: o.Listing, Notes: o.Notes(), Time: timeline.Line{Kind: o.Shape.TimeKind}, extent: o.extent.unpack(), Shape: *o.Shape}
}

// Long reports whether the file has a row per observation, and so may lack some cells.
func (o *Outline) Long() bool { return o.Shape.Layout == Long }
