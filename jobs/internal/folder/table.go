package folder

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// A Table is some columns of text followed by some of numbers.
type Table struct {
	Header []string   // of both
	Keys   [][]string // by column
	Values *mat.Dense // NaN is an empty cell
}

// Numbered returns the header keys…, prefix1 … prefixN.
func Numbered(prefix string, n int, keys ...string) []string {
	for i := range n {
		keys = append(keys, prefix+strconv.Itoa(i+1))
	}
	return keys
}

// Append adds a row, for tables that are built a row at a time.
func (t *Table) Append(keys []string, values ...float64) {
	if t.Values == nil {
		t.Keys, t.Values = make([][]string, len(keys)), linalg.New(0, len(values))
	}
	for j, key := range keys {
		t.Keys[j] = append(t.Keys[j], key)
	}
	raw := t.Values.RawMatrix()
	raw.Rows, raw.Data = raw.Rows+1, append(raw.Data, values...)
	t.Values.SetRawMatrix(raw)
}

// Len returns the number of rows.
func (t Table) Len() int {
	if t.Values == nil {
		return 0
	}
	return t.Values.RawMatrix().Rows
}

// CheckFormat returns an error unless tables can be written in the format.
func CheckFormat(format string) error {
	if format != "csv" && format != "npy" && format != "parquet" {
		return fmt.Errorf("--format %s: use csv, npy or parquet", format)
	}
	return nil
}

// AddTable writes name.format. A .npy file holds only the numbers.
func (w *Writer) AddTable(name, format string, t Table) {
	w.Add(name+"."+format, func(file io.Writer) error { return t.Write(file, format) })
}

// Write writes the table in one of the formats.
func (t Table) Write(w io.Writer, format string) error {
	s := NewStream(w, format, t.Len())
	if err := s.Write(t); err != nil {
		return err
	}
	return s.Close()
}

// AllText is the number of keys that reads every column of a CSV table as text.
const AllText = -1

// Table reads name.format, which begins with so many columns of text. Only CSV gives those back.
func (r *Reader) Table(name, format string, keys int) (t Table, err error) {
	name += "." + format
	content, err := r.Read(name)
	if err != nil {
		return t, err
	}
	switch format {
	case "npy":
		t.Values, err = readNPY(content)
	case "parquet":
		t.Values, err = readParquet(content, keys)
	default:
		t, err = readCSV(content, keys)
	}
	if err != nil {
		return t, r.Damaged(name, err.Error())
	}
	return t, nil
}

// writeCSV writes numbers in the shortest form that reads back exactly. Bands of
// rows are formatted side by side.
func (s *Stream) writeCSV(t Table) error {
	if t.Header != nil && !s.begun {
		var header []byte
		for _, name := range t.Header {
			header = append(appendText(header, name), ',')
		}
		if _, err := s.w.Write(append(header[:len(header)-1], '\n')); err != nil {
			return err
		}
	}
	if t.Len() == 0 {
		return nil
	}
	band := max(16384/(len(t.Keys)+t.Values.RawMatrix().Cols), 1)
	threads := min(linalg.Threads(), (t.Len()+band-1)/band)
	s.texts = append(s.texts, make([][]byte, max(threads-len(s.texts), 0))...)
	texts := s.texts[:threads]
	for first := 0; first < t.Len(); first += band * len(texts) {
		err := linalg.Share(len(texts), len(texts), func(i int) error {
			texts[i] = t.appendRows(texts[i][:0], first+i*band, min(first+(i+1)*band, t.Len()))
			return nil
		})
		for i := 0; i < len(texts) && err == nil; i++ {
			_, err = s.w.Write(texts[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t Table) appendRows(text []byte, from, to int) []byte {
	for i := from; i < to; i++ {
		for _, column := range t.Keys {
			text = append(appendText(text, column[i]), ',')
		}
		for _, v := range t.Values.RawRowView(i) {
			switch size := math.Abs(v); {
			case size < 1e15 && v == math.Trunc(v):
				text = strconv.AppendInt(text, int64(v), 10)
			case size >= 1e-4 && size < 1e15:
				text = strconv.AppendFloat(text, v, 'f', -1, 64)
			case !math.IsNaN(v):
				text = strconv.AppendFloat(text, v, 'e', -1, 64)
			}
			text = append(text, ',')
		}
		if text[len(text)-1] = '\n'; i == from {
			text = slices.Grow(text, min(len(text), 1024)*(to-from)*9/8)
		}
	}
	return text
}

// guarded reports whether a spreadsheet would run s as a formula, or s looks as if it had been guarded.
func guarded(s string) bool {
	s = strings.TrimLeft(s, "'")
	if s == "" || !strings.ContainsRune("=+-@\t\r", rune(s[0])) {
		return false
	}
	return s[0] != '-' || len(s) == 1 || strings.Trim(s[1:], "0123456789.") != "" // -3 is a number
}

func appendText(text []byte, s string) []byte {
	if guarded(s) {
		s = "'" + s
	}
	for i := range len(s) {
		if c := s[i]; c == ',' || c == '"' || c == ';' || c < ' ' {
			return append(append(append(text, '"'), strings.ReplaceAll(s, `"`, `""`)...), '"')
		}
	}
	return append(text, s...)
}

func readCSV(content []byte, keys int) (t Table, err error) {
	reader := csv.NewReader(bytes.NewReader(content))
	if t.Header, err = reader.Read(); err != nil || len(t.Header) < keys {
		return t, errors.New("its header is wrong")
	}
	if reader.ReuseRecord = true; keys == AllText {
		keys = len(t.Header)
	}
	values := make([]float64, len(t.Header)-keys)
	t.Keys, t.Values = make([][]string, keys), linalg.New(0, len(values))
	for {
		record, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return t, nil
		} else if err != nil {
			return t, err
		}
		for j, cell := range record {
			switch {
			case j < keys && guarded(cell):
				record[j] = strings.Clone(strings.TrimPrefix(cell, "'"))
			case j < keys:
				record[j] = strings.Clone(cell)
			case cell == "":
				values[j-keys] = math.NaN()
			default:
				if values[j-keys], err = strconv.ParseFloat(cell, 64); err != nil {
					return t, err
				}
			}
		}
		t.Append(record[:keys], values...)
	}
}
