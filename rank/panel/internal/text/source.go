// Package text reads delimited text: its compression and encoding, its records
// and cells, and the numbers in them.
package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

// maxExpansion is far beyond what tables compress by, and stops a bomb early.
const maxExpansion = 2000

// A Source is UTF-8 or single-byte text that can be read at any offset.
type Source struct {
	*io.SectionReader
	Encoding, Compression string
	Decoded               bool // it was costly to open, so it is worth keeping
	close                 func() error
}

// Close releases the source.
func (s *Source) Close() error { return s.close() }

// Open decompresses and decodes a file as far as needed. encodingName overrides the guess.
func Open(path, encodingName string) (source *Source, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil || source.Decoded {
			file.Close()
		}
	}()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	plain, compression, release, err := decompress(bufio.NewReader(file))
	if err != nil {
		return nil, err
	}
	defer release()
	head, _ := plain.Peek(4096)
	decoder, name, err := chooseEncoding(head, encodingName)
	if err != nil {
		return nil, err
	}
	if decoder == nil && compression == "" {
		source = &Source{SectionReader: io.NewSectionReader(file, 0, info.Size()), close: file.Close}
	} else {
		var decoded io.Reader = plain
		if decoder != nil {
			decoded = decoder.NewDecoder().Reader(plain)
		}
		limit := max(maxExpansion*info.Size(), mostInMemory)
		if source, err = Spool(func(w io.Writer) error {
			if _, err := io.CopyN(w, decoded, limit); err == nil {
				return fmt.Errorf("it expands to over %d times its size; if that is right, decompress it first", maxExpansion)
			} else if !errors.Is(err, io.EOF) {
				return fmt.Errorf("it is damaged or cut short (%w); download or compress it again", err)
			}
			return nil
		}); err != nil {
			return nil, err
		}
	}
	source.Encoding, source.Compression = name, compression
	for mark := make([]byte, 3); ; { // some tools add a second byte-order mark
		if n, _ := source.ReadAt(mark, 0); string(mark[:n]) != "\uFEFF" {
			return source, nil
		}
		source.SectionReader = io.NewSectionReader(source.SectionReader, 3, source.Size()-3)
	}
}

func decompress(r *bufio.Reader) (plain *bufio.Reader, compression string, release func(), err error) {
	switch magic, _ := r.Peek(4); {
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		stream, err := gzip.NewReader(r)
		return bufio.NewReader(stream), "gzip", func() {}, err
	case string(magic) == "\x28\xb5\x2f\xfd":
		stream, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1))
		return bufio.NewReader(stream), "zstd", stream.Close, err
	}
	return r, "", func() {}, nil
}

// chooseEncoding returns no decoder for UTF-8 and Windows-1252, which agree on
// digits and separators and are told apart cell by cell.
func chooseEncoding(head []byte, name string) (encoding.Encoding, string, error) {
	if name != "" {
		decoder, err := htmlindex.Get(name)
		if err != nil {
			return nil, "", fmt.Errorf("--encoding %s is unknown; try utf-8, utf-16le, windows-1252, windows-1251, gbk or shift_jis", name)
		}
		return decoder, name, nil
	}
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch start := string(head); {
	case strings.HasPrefix(start, "\xff\xfe\x00\x00") || strings.HasPrefix(start, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32", nil
	case strings.HasPrefix(start, "\xff\xfe") || zeros[1] > len(head)/4 && zeros[0] < len(head)/16:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16", nil
	case strings.HasPrefix(start, "\xfe\xff") || zeros[0] > len(head)/4 && zeros[1] < len(head)/16:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-16", nil
	case strings.Count(strings.TrimRight(start, "\x00"), "\x00") > 1+len(head)/1000:
		return nil, "", errors.New("it is not a text table, .npy, Parquet or .xlsx; unpack it, or save it as one of those")
	case !utf8.Valid(head[:max(bytes.LastIndexAny(head, ",;\t\n"), 0)]):
		return nil, "Windows-1252", nil
	}
	return nil, "UTF-8", nil
}

// Clean turns a cell into tidy text: decoded, composed, unpadded, on one line,
// and without the guards that keep a spreadsheet from reading it as a formula.
func Clean(cell []byte) string {
	s := string(cell)
	if plain := !slices.ContainsFunc(cell, func(b byte) bool { return b < ' ' || b > '~' }); !plain {
		if !utf8.ValidString(s) {
			s, _ = charmap.Windows1252.NewDecoder().String(s)
		}
		s = invisible.Replace(norm.NFC.String(s))
	}
	s = strings.TrimSpace(s)
	if len(s) > 2 && strings.HasPrefix(s, `="`) && strings.HasSuffix(s, `"`) {
		return s[2 : len(s)-1]
	}
	if len(s) > 1 && s[0] == '\'' && strings.ContainsRune("=+-@'", rune(s[1])) {
		return s[1:]
	}
	return s
}

var invisible = strings.NewReplacer("\r\n", " ", "\n", " ", "\r", " ", "\t", " ", "\u00a0", " ", "\u202f", " ", "\u2009", " ",
	"\uFEFF", "", "\u200b", "", "\u200e", "", "\u200f", "", "\x1a", "", "\x00", "")
