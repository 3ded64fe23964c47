package table

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/text"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// A class is what a cell looks like.
type class uint8

const (
	gap class = iota
	number
	date
	clock
	word
)

func classify(numbers text.Numbers, cell string) class {
	if _, simple := text.Decimals(cell); simple {
		return number
	}
	if _, ok := text.Spelled(cell, '.'); ok {
		return number
	}
	_, withComma := text.Spelled(cell, ',')
	switch {
	case withComma:
		return number
	case numbers.IsGap(cell):
		return gap
	case timeline.IsDate(cell):
		return date
	case timeline.IsClock(cell):
		return clock
	}
	return word
}

// A row is a record taken apart, which is too slow to do for all.
type row struct {
	offset  int64
	cells   []string
	classes []class
	count   [word + 1]int
}

func (f *File) split(offset int64, record []byte) row {
	return f.splitCells(offset, f.Dialect.Split(record))
}

func (f *File) splitCells(offset int64, cells []string) row {
	r := row{offset: offset, cells: cells}
	r.classes = make([]class, len(r.cells))
	for i, cell := range r.cells {
		r.classes[i] = classify(f.Numbers, timeline.Unmarked(cell))
		r.count[r.classes[i]]++
	}
	return r
}

func (r row) cell(i int) string {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

func (r row) class(i int) class {
	if i < len(r.cells) {
		return r.classes[i]
	}
	return gap
}

func (r row) filled() int { return len(r.cells) - r.count[gap] }

// holdsData is true of observations, and of the few header rows that have numbers.
func (r row) holdsData() bool {
	return !strings.HasPrefix(r.cell(0), "#") && (r.count[number] > 0 || r.count[date] > 0 && r.count[word] == 0 && len(r.cells) > 1)
}

func blank(d text.Dialect, record []byte) bool {
	if len(record) > 0 && record[0] >= '0' && record[0] <= '9' {
		return false
	}
	return len(bytes.TrimLeft(record, " \t\"\x1a\x00\u00a0"+string(d.Separator()))) == 0
}

// sniff finds the delimiter, and the offset past a "sep=;" line. A table of
// numbers is judged by the numbers that each delimiter lays bare, a table of
// text by how evenly each divides it.
func sniff(source *text.Source, given byte, numeric bool) (d text.Dialect, start int64, err error) {
	d = text.Dialect{Delimiter: given, LineEnd: text.LineEnd(source)}
	first := make([]byte, 9)
	n, _ := source.ReadAt(first, 0)
	if line, _, _ := bytes.Cut(first[:n], []byte{d.LineEnd}); len(bytes.Trim(line, "\"\r")) == 5 && bytes.HasPrefix(bytes.TrimLeft(line, `"`), []byte("sep=")) {
		if start = int64(len(line) + 1); given == 0 {
			d.Delimiter = bytes.TrimLeft(line, `"`)[4]
		}
	}
	if d.Delimiter != 0 {
		return d, start, nil
	}
	const candidates = "\t;|, "
	var lines [][]byte
	size := 0
	if err := (text.Dialect{LineEnd: d.LineEnd}).Scan(source, 0, func(_ int64, line []byte) error {
		line = line[:min(len(line), 160)]
		if lines, size = append(lines, bytes.Clone(line)), size+len(line); len(lines) >= 400 || size > 16<<10 {
			return text.ErrStop
		}
		return nil
	}); err != nil {
		return d, 0, err
	}
	var votes [len(candidates)]int
	for _, line := range lines {
		if winner := bestDelimiter(line, candidates, numeric); winner >= 0 {
			if votes[winner]++; 2*votes[winner] > len(lines) {
				break
			}
		}
	}
	d.Delimiter = ','
	for i, most := 0, 0; i < len(votes); i++ {
		if votes[i] > most {
			d.Delimiter, most = candidates[i], votes[i]
		}
	}
	return d, 0, nil
}

// bestDelimiter returns the first candidate that suits a line. Later ones also
// occur inside cells, as in "1 234,5", so they get a turn only if the earlier fail.
func bestDelimiter(line []byte, candidates string, numeric bool) int {
	fallback := -1
	for i := range len(candidates) {
		if candidates[i] != ' ' && bytes.IndexByte(line, candidates[i]) < 0 {
			continue
		}
		cells := text.Dialect{Delimiter: candidates[i]}.Split(line)
		if candidates[i] == ' ' {
			cells = strings.Fields(string(line))
		}
		if len(cells) < 2 {
			continue
		}
		var count [word + 1]int
		for _, cell := range cells {
			count[classify(text.Numbers{}, cell)]++
		}
		switch values := count[number] + count[date]; {
		case !numeric || candidates[i] == ' ' && count[word] == 0:
			return i
		case candidates[i] == ' ' && (values < count[word] || fallback >= 0):
		case candidates[i] == ',' && count[word] > 0 && values > 0 || candidates[i] == ',' && count[word] == 0 && bytes.Contains(line, []byte(" ")) && !bytes.Contains(line, []byte(", ")):
			fallback = i // unless these are decimal commas between spaces
		case values > 0:
			return i
		case fallback < 0 && candidates[i] != ' ' && len(cells) > 2:
			fallback = i
		}
	}
	return fallback
}

func delimiterName(delimiter byte) string {
	if name, ok := map[byte]string{',': "commas", ';': "semicolons", '\t': "tabs", ' ': "spaces"}[delimiter]; ok {
		return name
	}
	return strconv.Quote(string(delimiter))
}

// pointEvidence gathers what cells say about the decimal mark.
type pointEvidence struct {
	point, comma int
	either       string // a cell such as 1.234, which reads both ways
	small        bool   // a whole number without separators was seen
}

func (e *pointEvidence) add(cell string) {
	count, simple := text.Decimals(cell)
	switch unsigned := strings.TrimPrefix(cell, "-"); {
	case !simple || count == 0:
		e.addSpelled(cell)
	case count == 3 && len(unsigned) <= len("123.456") && unsigned[0] != '0': // the point could separate thousands
		e.either = cell
	default:
		e.point++
	}
}

// addSpelled is add for any cell, and far slower.
func (e *pointEvidence) addSpelled(cell string) {
	if !strings.ContainsAny(cell, ".,") {
		e.small = true
		return
	}
	_, point := text.Spelled(cell, '.')
	switch _, comma := text.Spelled(cell, ','); {
	case point && comma:
		e.either = cell
	case point:
		e.point++
	case comma:
		e.comma++
	}
}

func (e *pointEvidence) decisive() bool { return e.point+e.comma > 0 }

func (e *pointEvidence) decide(delimiter byte) (byte, error) {
	hasComma := strings.Contains(e.either, ",")
	switch {
	case e.comma > e.point:
		return ',', nil
	case e.decisive() || e.either == "" || !hasComma && delimiter != ';' || hasComma && delimiter == ',' && e.small:
		return '.', nil
	}
	return 0, fmt.Errorf("numbers such as %s could have a decimal mark or a thousands separator; add --decimal point or --decimal comma", e.either)
}

// declaredGaps returns the codes that notes such as "Missing data are indicated by -99.99 or -999" give.
func declaredGaps(notes []string) (codes []float64) {
	for _, note := range notes {
		lower := strings.ToLower(note)
		if !strings.Contains(lower, "missing") && !strings.Contains(lower, "not available") && !strings.Contains(lower, "no data") {
			continue
		}
		for _, code := range regexp.MustCompile(`-?\d+([.,]\d+)?`).FindAllString(note, -1) {
			if value, _ := strconv.ParseFloat(strings.Replace(code, ",", ".", 1), 64); LooksLikeCode(value) {
				codes = append(codes, value)
			}
		}
	}
	return codes
}

// LooksLikeCode reports whether a value is all nines or eights, as codes for gaps are.
func LooksLikeCode(value float64) bool {
	digits := strings.NewReplacer("-", "", ".", "").Replace(strconv.FormatFloat(value, 'f', -1, 64))
	return (value <= -9 || value >= 99) && (strings.Trim(digits, "9") == "" || len(digits) > 2 && strings.Trim(digits, "8") == "")
}
