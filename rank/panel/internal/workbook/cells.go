package workbook

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode/utf16"
)

// The size of a sheet in every spreadsheet program.
const maxRows, maxColumns = 1 << 20, 1 << 14

var errEnough = errors.New("no more rows are wanted")

// EachRow lends use a sheet's rows, up to the last that holds anything, and their cells likewise.
// Numbers have their stored precision, and those shown as dates or times are in ISO 8601.
func (b *Book) EachRow(sheet Sheet, use func(cells []string) (more bool)) error {
	r := rowReader{Book: b, use: use}
	if err := b.withXML(sheet.part, r.read); !errors.Is(err, errEnough) {
		return err
	}
	return nil
}

type rowReader struct {
	*Book
	use func(cells []string) (more bool)

	row, column int // of the current cell, from 1
	given       int // rows
	cells       []string
}

func (r *rowReader) read(d *xml.Decoder) error {
	err := eachElement(d, func(e xml.StartElement) error {
		switch e.Name.Local {
		case "row":
			return r.beginRow(attribute(e, "r"))
		case "c":
			return r.readCell(d, e)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return r.endRow()
}

func (r *rowReader) beginRow(number string) (err error) {
	if err := r.endRow(); err != nil {
		return err
	}
	if r.row, r.column = r.row+1, 0; number != "" {
		r.row, err = strconv.Atoi(number)
	}
	if err != nil || r.row <= r.given || r.row > maxRows {
		return fmt.Errorf("row %q cannot follow row %d", number, r.given)
	}
	return nil
}

// endRow gives the row, if it holds anything, after the empty ones before it.
func (r *rowReader) endRow() error {
	for len(r.cells) > 0 {
		var cells []string
		if r.given++; r.given >= r.row {
			cells, r.cells = r.cells, r.cells[:0]
		}
		if !r.use(cells) {
			return errEnough
		}
	}
	return nil
}

func (r *rowReader) readCell(d *xml.Decoder, e xml.StartElement) error {
	if r.column++; attribute(e, "r") != "" {
		r.column = columnOf(attribute(e, "r"))
	}
	if r.column < 1 || r.column > maxColumns {
		return fmt.Errorf("row %d has a cell outside the sheet", r.row)
	}
	value, err := readValue(d, "c")
	if err != nil || value == "" {
		return err
	}
	switch attribute(e, "t") {
	case "", "n":
		style, _ := strconv.Atoi(attribute(e, "s"))
		value = r.spell(value, style)
	case "s":
		i, err := strconv.Atoi(strings.TrimSpace(value))
		if err != nil || i < 0 || i >= len(r.texts) {
			return fmt.Errorf("the text of row %d, column %d is missing", r.row, r.column)
		}
		value = r.texts[i]
	}
	if value != "" {
		r.cells = append(r.cells, make([]string, max(r.column-len(r.cells), 0))...)
		r.cells[r.column-1] = value
	}
	return nil
}

// columnOf returns 28 for AB7.
func columnOf(reference string) (column int) {
	for _, letter := range strings.ToUpper(strings.TrimRight(reference, "0123456789")) {
		if letter < 'A' || letter > 'Z' || column > maxColumns {
			return 0
		}
		column = 26*column + int(letter-'A') + 1
	}
	return column
}

func (b *Book) readTexts(part string) error {
	return b.withXML(part, func(d *xml.Decoder) error {
		return eachElement(d, func(e xml.StartElement) error {
			if e.Name.Local != "si" {
				return nil
			}
			text, err := readValue(d, "si")
			b.texts = append(b.texts, text)
			return err
		})
	})
}

// eachElement gives visit every element that it has not read itself, and fails if the document is cut short.
// Raw tokens skip the matching of other tags, since the archive has a checksum.
func eachElement(d *xml.Decoder, visit func(xml.StartElement) error) error {
	root, closed := "", false
	for {
		token, err := d.RawToken()
		switch e := token.(type) {
		case xml.StartElement:
			if root == "" {
				root = e.Name.Local
			}
			err = visit(e)
		case xml.EndElement:
			closed = e.Name.Local == root
		}
		switch {
		case errors.Is(err, io.EOF) && closed:
			return nil
		case errors.Is(err, io.EOF):
			return io.ErrUnexpectedEOF
		case err != nil:
			return err
		}
	}
}

// readValue reads to the end of a cell or a shared text. It joins runs in different fonts,
// and leaves out formulas and guides to pronunciation.
func readValue(d *xml.Decoder, element string) (string, error) {
	var value strings.Builder
	for wanted, phonetic := false, false; ; {
		token, err := d.RawToken()
		switch t := token.(type) {
		case xml.StartElement:
			phonetic = phonetic || t.Name.Local == "rPh"
			if t.Name.Local == "is" { // some programs write the text in v too
				value.Reset()
			}
			wanted = !phonetic && (t.Name.Local == "v" || t.Name.Local == "t")
		case xml.CharData:
			if wanted {
				value.Write(t)
			}
		case xml.EndElement:
			if t.Name.Local == element {
				return unescape(value.String()), nil
			}
			wanted, phonetic = false, phonetic && t.Name.Local != "rPh"
		}
		if err != nil {
			return "", err
		}
	}
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name && a.Name.Space == "" {
			return a.Value
		}
	}
	return ""
}

var escapes = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(_x[[:xdigit:]]{4}_)+`) })

// unescape restores characters that XML cannot hold, such as _x000D_.
func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escapes().ReplaceAllStringFunc(text, func(run string) string {
		var units []uint16
		for ; run != ""; run = run[len("_x0000_"):] {
			unit, _ := strconv.ParseUint(run[2:6], 16, 16)
			units = append(units, uint16(unit))
		}
		return string(utf16.Decode(units))
	})
}
