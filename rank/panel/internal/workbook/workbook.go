// Package workbook reads the cells of an .xlsx file as text, in one pass over a sheet.
//
// A full spreadsheet library takes several times as long over a large sheet, and
// some milliseconds to initialise in every rank of every job.
package workbook

import (
	"archive/zip"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxUnzipped = 8 << 30

// A Book is an open workbook.
type Book struct {
	Sheets []Sheet

	parts  map[string]*zip.File
	texts  []string // that cells share
	styles []display

	from1904 bool
	program  string // that claims to have written it, if any
}

// A Sheet is one of a book's tabs.
type Sheet struct {
	Name    string
	Visible bool

	part string
}

// Open reads all of a workbook but its sheets' cells.
func Open(file io.ReaderAt, size int64) (*Book, error) {
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return nil, err
	}
	b, room := &Book{parts: map[string]*zip.File{}}, uint64(maxUnzipped)
	for _, part := range archive.File {
		if part.UncompressedSize64 > room { // zip holds a part to its declared size
			return nil, fmt.Errorf("it expands to more than %d GiB", maxUnzipped>>30)
		}
		b.parts[partName(part.Name)], room = part, room-part.UncompressedSize64
	}
	root, err := b.linksOf("")
	if err != nil {
		return nil, err
	}
	return b, b.readContents(root.byKind["officeDocument"])
}

func (b *Book) readContents(part string) error {
	var contents struct {
		Program struct {
			Name string `xml:"appName,attr"`
		} `xml:"fileVersion"`
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			Link  string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	if err := b.decode(part, &contents); err != nil {
		return err
	}
	related, err := b.linksOf(part)
	if err != nil {
		return err
	}
	for _, s := range contents.Sheets {
		b.Sheets = append(b.Sheets, Sheet{unescape(s.Name), s.State == "" || s.State == "visible", related.byID[s.Link]})
	}
	b.from1904, b.program = contents.Properties.From1904, contents.Program.Name
	if b.Sheets == nil {
		return errors.New("it has no sheets")
	}
	// Some programs link to parts that they had no cause to write, and some write them without a link.
	optional := func(kind string, read func(part string) error) error {
		if name := cmp.Or(related.byKind[kind], partName("xl/"+kind+".xml")); b.parts[name] != nil && b.parts[name].UncompressedSize64 > 0 {
			return read(name)
		}
		return nil
	}
	return cmp.Or(optional("styles", b.readStyles), optional("sharedStrings", b.readTexts))
}

// partName is the same for every way in which programs spell one.
func partName(name string) string {
	return strings.ToLower(path.Clean("/" + strings.ReplaceAll(name, `\`, "/")))
}

// links lead from one part to others.
type links struct{ byID, byKind map[string]string }

// linksOf returns a part's, or for "" the whole archive's.
func (b *Book) linksOf(part string) (links, error) {
	var list struct {
		Links []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	folder, name := path.Split(part)
	err := b.decode(partName(folder+"_rels/"+name+".rels"), &list)
	l := links{map[string]string{}, map[string]string{}}
	for _, link := range list.Links {
		if !strings.HasPrefix(link.Target, "/") {
			link.Target = folder + link.Target
		}
		l.byID[link.ID], l.byKind[path.Base(link.Type)] = partName(link.Target), partName(link.Target)
	}
	return l, err
}

func (b *Book) decode(part string, into any) error {
	return b.withXML(part, func(d *xml.Decoder) error { return d.Decode(into) })
}

func (b *Book) withXML(part string, read func(*xml.Decoder) error) error {
	if b.parts[part] == nil {
		return fmt.Errorf("the part %q is missing", part)
	}
	content, err := b.parts[part].Open()
	if err == nil {
		defer content.Close()
		d := xml.NewDecoder(transform.NewReader(content, unicode.BOMOverride(transform.Nop)))
		d.CharsetReader = inUTF8
		err = read(d)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", part, err)
	}
	return nil
}

func inUTF8(declared string, content io.Reader) (io.Reader, error) {
	switch strings.ToLower(declared) {
	case "utf-16": // which its byte-order mark has had converted
		return content, nil
	case "iso-8859-1", "windows-1252", "us-ascii":
		return charmap.Windows1252.NewDecoder().Reader(content), nil
	}
	return nil, errors.New("it is not supported")
}
