package folder

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"sort"
	"strconv"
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
	var described entry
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
			f := form{file, text.Bytes(), err}
			for _, list := range lists {
				f.fill(list, list.appender())
			}
			<-flushed
			files := w.listed()
			f.fill(List{Key: "files", Len: len(files)}, func(text []byte, i int) ([]byte, error) { return files[i].append(text, w.prefix), nil })
			f.write(f.rest)
			return f.err
		})
		return err
	})
	w.record(described)
	return err
}

// listed returns the files within the writer's folder, in order.
func (w *Writer) listed() []entry {
	slices.SortFunc(w.files, func(a, b entry) int { return strings.Compare(a.path, b.path) })
	first := sort.Search(len(w.files), func(i int) bool { return w.files[i].path >= w.prefix })
	rest := w.files[first:]
	return rest[:sort.Search(len(rest), func(i int) bool { return !strings.HasPrefix(rest[i].path, w.prefix) })]
}

// A form is indented JSON with arrays to be put in the place of some values.
type form struct {
	file io.Writer
	rest []byte // yet to be written
	err  error
}

func (f *form) write(text []byte) {
	if f.err == nil {
		_, f.err = f.file.Write(text)
	}
}

func (f *form) fill(l List, appendElement func(text []byte, i int) ([]byte, error)) {
	line := "\n" + l.indent()
	opening := fmt.Sprintf("%s%q: ", line, l.Key) // no string holds a line break, and each depth has its own indent
	before, after, _ := bytes.Cut(f.rest, []byte(opening))
	standIn := json.NewDecoder(bytes.NewReader(after))
	if standIn.Decode(new(json.RawMessage)) != nil {
		f.err = cmp.Or(f.err, fmt.Errorf("the description has no place for %s", l.Key))
	}
	f.write(before)
	f.write([]byte(opening + "["))
	var text []byte
	for i := 0; i < l.Len && f.err == nil; i++ {
		text, f.err = appendElement(append(append(text[:0], line...), ' '), i)
		if l.Inner != nil {
			text = f.fillElement(text, l.Inner(i))
		}
		if i < l.Len-1 {
			f.write(append(text, ','))
		} else {
			f.write(append(text, line...))
		}
	}
	f.write([]byte("]"))
	f.rest = after[standIn.InputOffset():]
}

// fillElement writes an element as far as the end of a list within it, and returns the rest.
func (f *form) fillElement(text []byte, inner List) []byte {
	element := form{f.file, text, f.err}
	if inner.Len > 0 {
		element.fill(inner, inner.appender())
	}
	f.err = element.err
	return element.rest
}

func (l List) appender() func(text []byte, i int) ([]byte, error) {
	var element bytes.Buffer
	encoder := newEncoder(&element, l.indent()+" ")
	return func(text []byte, i int) ([]byte, error) {
		element.Reset()
		err := encoder.Encode(l.At(i))
		return append(text, bytes.TrimSpace(element.Bytes())...), err
	}
}

// append spares an encoder's time when no other work is left to hide it. Paths are plain ASCII.
func (e entry) append(text []byte, folder string) []byte {
	text = strconv.AppendQuote(append(text, "{\n   \"path\": "...), e.path[len(folder):])
	text = strconv.AppendInt(append(text, ",\n   \"size\": "...), e.size, 10)
	text = hex.AppendEncode(append(text, ",\n   \"crc32c\": \""...), binary.BigEndian.AppendUint32(make([]byte, 0, 4), e.sum))
	return append(text, "\"\n  }"...)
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
