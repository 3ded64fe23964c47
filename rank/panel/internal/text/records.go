package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
)

const (
	maxRecord = 256 << 20
	maxQuoted = 64 << 10 // a quote that stays open for longer is an ordinary character
	readSize  = 512 << 10
)

// A Dialect says how text divides into records and cells.
type Dialect struct {
	Delimiter byte // ' ' stands for any run of spaces and tabs
	LineEnd   byte // '\n', or '\r' in old Mac files
}

// Separator is the byte between the cells of the records that Scan yields.
func (d Dialect) Separator() byte {
	if d.Delimiter == ' ' {
		return '\t'
	}
	return d.Delimiter
}

// ErrStop ends a Scan early without an error.
var ErrStop = errors.New("stop")

var buffers = sync.Pool{New: func() any { return new(make([]byte, readSize)) }}

// Scan calls visit with each record from the offset on. The bytes are valid only during the call.
func (d Dialect) Scan(source *Source, offset int64, visit func(offset int64, record []byte) error) error {
	pooled := buffers.Get().(*[]byte)
	defer buffers.Put(pooled)
	buffer := *pooled
	var squeezed []byte
	for offset < source.Size() {
		n, err := source.ReadAt(buffer, offset)
		final := offset+int64(n) == source.Size()
		if err != nil && (!final || !errors.Is(err, io.EOF)) {
			return err
		}
		rest := buffer[:n]
		for len(rest) > 0 {
			end := d.recordEnd(rest, final)
			if end < 0 {
				break
			}
			record := rest[:end]
			for len(record) > 0 && record[len(record)-1] == '\r' {
				record = record[:len(record)-1]
			}
			if d.Delimiter == ' ' {
				squeezed = squeeze(squeezed[:0], record)
				record = squeezed
			}
			if err := visit(offset, record); errors.Is(err, ErrStop) {
				return nil
			} else if err != nil {
				return err
			}
			end = min(end+1, len(rest))
			rest, offset = rest[end:], offset+int64(end)
		}
		if len(rest) > len(buffer)/2 {
			if len(rest) >= maxRecord {
				return fmt.Errorf("row %d is longer than %d MiB; split the series over several files", d.Line(source, offset), maxRecord>>20)
			}
			buffer = make([]byte, 2*len(buffer))
		}
	}
	return nil
}

// recordEnd returns the index of the line end that closes the first record, or -1 if more text is needed.
func (d Dialect) recordEnd(text []byte, final bool) int {
	for at, end := 0, -1; ; {
		if end < at {
			if end = bytes.IndexByte(text[at:], d.LineEnd); end >= 0 {
				end += at
			} else if end = len(text); !final {
				return -1
			}
		}
		quote := bytes.IndexByte(text[at:end], '"')
		if quote < 0 {
			return end
		}
		quote += at
		at = quote + 1
		if before := bytes.TrimRight(text[:quote], " "); len(before) == 0 || before[len(before)-1] == d.Separator() || d.Delimiter == ' ' && len(before) < quote {
			closing := d.closingQuote(text[quote:])
			if !final && (closing < 0 && len(text)-quote < maxQuoted || quote+closing == len(text)-1) {
				return -1
			}
			at += max(closing, 0)
		}
	}
}

// closingQuote returns the index of the quote that ends the cell which text opens, or -1.
func (d Dialect) closingQuote(text []byte) int {
	for at, limit := 1, min(len(text), maxQuoted); at < limit; at += 2 {
		next := bytes.IndexByte(text[at:limit], '"')
		if next < 0 {
			return -1
		}
		if at += next; at+1 < len(text) && text[at+1] == '"' {
			continue
		}
		after := bytes.TrimLeft(text[at+1:], " ")
		if len(after) == 0 || d.Delimiter == ' ' || after[0] == d.Separator() || after[0] == '\r' || after[0] == '\n' {
			return at
		}
		return -1
	}
	return -1
}

// squeeze puts one tab for each run of blanks between cells.
func squeeze(dst, record []byte) []byte {
	quoted, between := false, false
	for _, b := range bytes.Trim(record, " \t") {
		if quoted = quoted != (b == '"'); !quoted && (b == ' ' || b == '\t') {
			between = true
			continue
		}
		if between {
			dst, between = append(dst, '\t'), false
		}
		dst = append(dst, b)
	}
	return dst
}

// Cut returns the first cell, without its quotes, and what follows its separator.
func (d Dialect) Cut(record []byte) (cell, rest []byte, more bool) {
	padded := record
	for len(padded) > 0 && padded[0] == ' ' {
		padded = padded[1:]
	}
	if len(padded) > 0 && padded[0] == '"' {
		if closing := d.closingQuote(padded); closing > 0 {
			_, rest, more = bytes.Cut(padded[closing:], []byte{d.Separator()})
			if cell = padded[1:closing]; bytes.IndexByte(cell, '"') >= 0 {
				cell = bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`))
			}
			return cell, rest, more
		}
	}
	if end := bytes.IndexByte(record, d.Separator()); end >= 0 {
		return record[:end], record[end+1:], true
	}
	return record, nil, false
}

// Skip drops up to n cells that have a separator after them, and says how many.
func (d Dialect) Skip(record []byte, n int) (rest []byte, skipped int) {
	for separator := []byte{d.Separator()}; n-skipped > 16; {
		// Blocks end at a separator, so a quote after one still opens a cell.
		block := record[:min(len(record), 8*(n-skipped))]
		block = block[:bytes.LastIndexByte(block, separator[0])+1]
		count := bytes.Count(block, separator)
		if count == 0 || count > n-skipped || bytes.IndexByte(block, '"') >= 0 {
			break
		}
		record, skipped = record[len(block):], skipped+count
	}
	for ; skipped < n; skipped++ {
		_, rest, more := d.Cut(record)
		if !more {
			break
		}
		record = rest
	}
	return record, skipped
}

// Cell returns one cell of a record, or nothing if the record is too short.
func (d Dialect) Cell(record []byte, column int) []byte {
	rest, skipped := d.Skip(record, column)
	if skipped < column {
		return nil
	}
	cell, _, _ := d.Cut(rest)
	return cell
}

// Split returns a record's cells, cleaned. They may share one string.
func (d Dialect) Split(record []byte) []string {
	if separator := d.Separator(); needsNoCleaning(record, separator) {
		return strings.Split(string(record), string(rune(separator)))
	}
	cells := make([]string, 0, bytes.Count(record, []byte{d.Separator()})+1)
	for more := true; more; {
		var cell []byte
		cell, record, more = d.Cut(record)
		cells = append(cells, Clean(cell))
	}
	return cells
}

// needsNoCleaning reports whether a record has only printable ASCII, without spaces or quotes.
func needsNoCleaning(record []byte, separator byte) bool {
	for _, b := range record {
		if (b <= '\'' || b > '~') && b != separator {
			return false
		}
	}
	return separator <= '~' && separator != '"'
}

// Line returns the number, from 1, of the line at an offset.
func (d Dialect) Line(source *Source, offset int64) int {
	line, buffer := 1, make([]byte, min(readSize, offset))
	for at := int64(0); at < offset; at += readSize {
		n, _ := source.ReadAt(buffer[:min(readSize, offset-at)], at)
		line += bytes.Count(buffer[:n], []byte{d.LineEnd})
	}
	return line
}

// LineEnd finds which byte ends the lines of a source.
func LineEnd(source *Source) byte {
	buffer := make([]byte, min(1<<16, 2*source.Size()))
	for at := int64(0); at < min(source.Size(), maxRecord); at += int64(len(buffer)) / 2 {
		n, _ := source.ReadAt(buffer, at)
		returns, feeds := bytes.Count(bytes.TrimRight(buffer[:n], "\r"), []byte("\r")), bytes.Count(buffer[:n], []byte("\n"))
		if returns > 2*feeds {
			return '\r'
		} else if feeds > 0 {
			break
		}
	}
	return '\n'
}
