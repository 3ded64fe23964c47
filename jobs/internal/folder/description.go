package folder

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/factortree/factortree/linalg"
)

// A List is a long array in a description, which is encoded an element at a time.
type List struct {
	Key   string // its field holds a stand-in, such as nil
	Depth int    // the objects and arrays between the description and the field
	Len   int
	At    func(i int) any

	Inner func(i int) List // if not nil, one within each element; an empty one is left as the element has it
}

func (l List) indent() string { return strings.Repeat(" ", l.Depth+1) }

// Finish writes the queued files, and then description, which embeds m, with the files listed in m's place.
// Any lists must be in the order of their fields, which must come before m.
func (w *Writer) Finish(name, job string, m *Manifest, description any, lists ...List) error {
	*m = Manifest{Format: Format, Job: job}
	var described stamp
	flushed := make(chan struct{})
	// Share begins tasks in order, so the second may wait for the first.
	err := linalg.Share(2, 2, func(task int) (err error) {
		if task == 0 {
			defer close(flushed)
			return w.flush()
		}
		described, err = w.scribe().create(w.prefix+name, func(file io.Writer) error {
			var text bytes.Buffer
			err := JSON(description)(&text)
			f := form{file: file, rest: text.Bytes(), err: err}
			for _, list := range lists {
				f.fill(list)
			}
			<-flushed
			f.open(List{Key: "files"})
			w.listFiles(f.add)
			f.close()
			f.write(f.rest)
			return f.err
		})
		return err
	})
	w.written = append(w.written, &batch{Folders{Len: 1, Files: []Member{{Name: name}}}, w.prefix, w.prefix + name, []stamp{described}})
	return err
}

// A form is indented JSON with arrays to be put in the place of some values.
type form struct {
	file io.Writer
	rest []byte // yet to be written
	err  error

	separator []byte // of the open array's elements: a comma, a line break and their indent
	empty     bool
}

func (f *form) write(text []byte) {
	if f.err == nil {
		_, f.err = f.file.Write(text)
	}
}

// open writes as far as the start of a list, and passes over its stand-in.
func (f *form) open(l List) {
	opening := fmt.Sprintf("\n%s%q: ", l.indent(), l.Key) // no string holds a line break, and each depth has its own indent
	before, after, _ := bytes.Cut(f.rest, []byte(opening))
	standIn := json.NewDecoder(bytes.NewReader(after))
	if standIn.Decode(new(json.RawMessage)) != nil {
		f.err = cmp.Or(f.err, fmt.Errorf("the description has no place for %s", l.Key))
	}
	f.write(before)
	f.write([]byte(opening + "["))
	f.rest, f.separator, f.empty = after[standIn.InputOffset():], []byte(",\n "+l.indent()), true
}

func (f *form) add(element []byte) {
	if f.empty {
		f.write(f.separator[1:])
	} else {
		f.write(f.separator)
	}
	f.empty = false
	f.write(element)
}

func (f *form) close() {
	if !f.empty {
		f.write(f.separator[1 : len(f.separator)-1])
	}
	f.write([]byte("]"))
}

func (f *form) fill(l List) {
	var text bytes.Buffer
	encoder := newEncoder(&text, l.indent()+" ")
	f.open(l)
	for i := 0; i < l.Len && f.err == nil; i++ {
		text.Reset()
		f.err = encoder.Encode(l.At(i))
		f.add(nil) // the element follows in pieces
		element := form{file: f.file, rest: bytes.TrimSpace(text.Bytes()), err: f.err}
		if l.Inner != nil {
			if inner := l.Inner(i); inner.Len > 0 {
				element.fill(inner)
			}
		}
		element.write(element.rest)
		f.err = element.err
	}
	f.close()
}

// JSON returns a function that writes v, indented.
func JSON(v any) func(io.Writer) error {
	return func(w io.Writer) error { return newEncoder(w, "").Encode(v) }
}

func newEncoder(w io.Writer, prefix string) *json.Encoder {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent(prefix, " ")
	return encoder
}
