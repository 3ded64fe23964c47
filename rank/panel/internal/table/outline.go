package table

import (
	"reflect"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// An Outline is a File without its times and warnings. Every rank keeps that of every file.
type Outline struct {
	Path string
	Listing
	Time timeline.Kind

	extent extent
	shape  *shape // nil for a matrix, which is neither read nor shared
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

// Outline returns the file's.
func (f *File) Outline() *Outline {
	for i := range f.Descriptors {
		f.Descriptors[i].Name = strings.Clone(f.Descriptors[i].Name) // or it would keep its whole row of the file
	}
	return &Outline{f.Path, f.Listing, f.Time.Kind, f.extent, new(f.shape)}
}

// File returns what is needed to read it. That of a matrix has only its path and listing.
func (o *Outline) File() *File {
	f := &File{Path: o.Path, Listing: o.Listing, Time: timeline.Line{Kind: o.Time}, extent: o.extent}
	if o.shape != nil {
		f.shape = *o.shape
	}
	return f
}

// Long reports whether the file has a row per observation, and so may lack some cells.
func (o *Outline) Long() bool { return o.shape.Layout == Long }

// Shapes holds the latest shape of each size of table.
type Shapes map[[2]int]*shape

// Share makes an outline use an equal shape's memory.
func (known Shapes) Share(o *Outline) {
	size := [2]int{o.Count, o.shape.Array.Rows}
	if like := known[size]; like == nil || !reflect.DeepEqual(like, o.shape) {
		known[size] = o.shape
	} else if like != o.shape {
		o.shape = like
	}
}
