package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/text"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// An outline is one table of a text file, found but not yet interpreted.
type outline struct {
	*head
	*body
	source *text.Source
	spec   timeSpec
	hints  timeline.Hints
}

func (f *File) surveyText(o Options) error {
	source, err := f.open()
	if err != nil {
		return err
	}
	defer source.Close()
	start := int64(0)
	if f.Dialect = renderedDialect; !f.Rendered {
		if f.Dialect, start, err = sniff(source, o.Delimiter, true); err != nil {
			return err
		}
	}
	f.Numbers.GapWords = o.Gaps
	t, err := f.findTable(source, start, o)
	if err != nil {
		return err
	}
	f.Width, f.Marks, f.Last = t.width, t.marks, t.offsets[len(t.offsets)-1]
	judged := make([]bool, t.width)
	for j := range judged {
		judged[j] = !slices.Contains(t.spec.Columns, j)
	}
	p, err := f.profile(source, t.head, t.body, judged, o)
	if err != nil {
		return err
	}
	f.describeText(t, p)
	switch {
	case t.inRows:
		err = f.surveyRows(t, o)
	case isLong(t, p, o):
		err = f.surveyLong(t, p, o)
	default:
		if err = f.checkOneTime(t, o); err == nil {
			err = f.surveyWide(t, p)
		}
	}
	f.Needed = max(f.Needed, slices.Max(append([]int{0}, f.Columns...))+1)
	if f.Rendered { // a workbook does not store the empty cells at the end of a row
		f.Needed = 0
	}
	return err
}

// findTable returns the table that the options ask for, and counts the others.
func (f *File) findTable(source *text.Source, offset int64, o Options) (chosen outline, err error) {
	if skip := o.Skip; skip > 0 {
		from := offset
		offset = source.Size()
		if err := f.Dialect.Scan(source, from, func(at int64, _ []byte) error {
			if skip--; skip < 0 {
				offset = at
				return text.ErrStop
			}
			return nil
		}); err != nil {
			return chosen, err
		}
	}
	wanted, tables := max(o.Table, 1), 0
	var notes []string
	for more := true; more; {
		t := outline{source: source}
		if t.head, err = f.readHead(source, offset, o); err == nil && !t.inRows {
			t.spec, t.hints, err = t.chooseTime(o)
		}
		if err == nil {
			t.body, err = f.walk(source, t.head, t.spec, t.hints)
		}
		if err == nil && len(t.offsets) == 0 {
			err = errNoTable
		}
		if err != nil && tables > 0 && (tables >= wanted || errors.Is(err, errNoTable)) {
			break
		} else if err != nil {
			return chosen, err
		}
		if tables++; tables == wanted {
			chosen = t
		}
		notes = slices.Concat(notes, t.head.notes, t.body.notes)
		offset, more = t.next, t.next > 0
	}
	if tables < wanted {
		return chosen, fmt.Errorf("--table %d: it has only %d", wanted, tables)
	}
	if tables > 1 {
		if f.note("table", "%d of %d", wanted, tables); o.Table == 0 {
			f.warn("it holds %d tables, and the first, which ends at row %d, was read; choose with --table N", tables, f.Dialect.Line(source, chosen.offsets[len(chosen.offsets)-1]))
		}
	}
	f.Numbers.GapValues = append(declaredGaps(notes), numericGaps(o.Gaps)...)
	return chosen, nil
}

func numericGaps(words []string) (values []float64) {
	for _, word := range words {
		if value, ok := text.Spelled(strings.Replace(word, ",", ".", 1), '.'); ok {
			values = append(values, value)
		}
	}
	return values
}

func (f *File) describeText(t outline, p *profile) {
	if !f.Rendered {
		mark := map[byte]string{'.': "point", ',': "comma"}[f.Numbers.Point]
		f.note("dialect", "%s, %s between cells, decimal %s", strings.TrimSpace(t.source.Compression+" "+t.source.Encoding), delimiterName(f.Dialect.Delimiter), mark)
	}
	f.note("header", "%d row(s); the data begin in row %d", len(t.headers), f.Dialect.Line(t.source, t.offsets[0]))
	if len(f.Numbers.GapValues) > 0 {
		f.note("gap codes", "%s", strings.Trim(fmt.Sprint(f.Numbers.GapValues), "[]"))
	}
	if p.percent {
		f.note("percent", "signs are dropped: 5%% is read as 5")
	}
	if t.periods.coarser > 0 {
		f.warn("it mixes frequencies; the rows like %s were read, and %d for longer periods were left out", t.times[0], t.periods.coarser)
	}
	if len(t.skipped) > 0 {
		f.warn("%s at the end has numbers but no time, and was left out", List(t.skipped))
	}
}

// readTime interprets cells; offsetOf says where each came from.
func (f *File) readTime(t outline, cells []string, offsetOf func(i int) int64) (err error) {
	f.Length = len(cells)
	if f.Time, err = timeline.Read(cells, t.hints); err != nil {
		if bad, ok := errors.AsType[*timeline.CellError](err); ok && t.source != nil {
			return fmt.Errorf("row %d: %w", f.Dialect.Line(t.source, offsetOf(bad.Index)), err)
		}
		return err
	}
	if f.Time.Kind == timeline.Label && t.hints.Format == "text" {
		f.warn("its times, such as %q, are not dates or numbers, so the rows keep their order", cells[0])
	}
	return nil
}

// checkOneTime refuses date,a,date,b where the dates differ, since b would get a's.
func (f *File) checkOneTime(t outline, o Options) error {
	if len(o.Time) > 0 || len(t.spec.Columns) != 1 {
		return nil
	}
	first := t.spec.Columns[0]
	for j := first + 2; j < t.width-1; j++ {
		if t.kinds[j] != date || t.kinds[j+1] != number || t.names != nil && t.names[j] != "" && t.names[j] != t.names[first] && !isTimeName(strings.TrimRight(t.names[j], "._0123456789")) {
			continue
		}
		for _, record := range t.sample {
			if own := text.Clean(f.Dialect.Cell(record, j)); own != "" && own != text.Clean(f.Dialect.Cell(record, first)) {
				return fmt.Errorf("columns %d and %d hold different dates, such as %s; save each series with its dates in its own file, or choose one column for all with --time", first+1, j+1, own)
			}
		}
	}
	return nil
}

func (f *File) surveyWide(t outline, p *profile) error {
	f.Layout, f.Length = Wide, max(f.Length, len(t.offsets))
	f.note("layout", "a series in each column")
	if len(t.spec.Columns) > 0 {
		f.note("time", "column %s", strings.Join(t.labels(t.spec.Columns), " + "))
		if err := f.readTime(t, t.times, func(i int) int64 { return t.offsets[i] }); err != nil {
			return err
		}
	}
	var ignored []string
	for j := range t.width {
		unnamed := t.names == nil || t.names[j] == ""
		switch empty := p.counts[j][number] == 0; {
		case slices.Contains(t.spec.Columns, j) || unnamed && empty && p.numeric(j):
		case !p.numeric(j):
			ignored = append(ignored, t.label(j)+" (not numbers)")
		case f.isCounter(t, j):
			ignored = append(ignored, t.label(j)+" (counts rows)")
		case len(t.spec.Columns) > 0 && len(t.label(j)) > 3 && isTimeName(t.label(j)):
			ignored = append(ignored, t.label(j)+" (time)")
		default:
			f.Columns = append(f.Columns, j)
		}
	}
	if f.Count = len(f.Columns); len(ignored) > 0 {
		f.note("ignored", "%s", List(ignored))
		f.warn("these columns are not series, and were left out: %s", List(ignored))
	}
	if t.names != nil {
		f.Names = f.distinguish(t.labels(f.Columns))
	}
	if f.Count >= 4 && f.Count <= 13 && f.Time.Kind == timeline.Year && timeline.PartOfYear(f.Name(0)) != "" && timeline.PartOfYear(f.Name(3)) != "" {
		f.warn("%s to %s are read as yearly series; if they are parts of one series, give each its own row", f.Name(0), f.Name(f.Count-1))
	}
	return f.readCodes(t)
}

func (f *File) isCounter(t outline, j int) bool {
	named := roleOf(t.label(j)) == "counter"
	if j > 0 && !named || len(t.spec.Columns) == 0 || len(t.sample) < 2 {
		return named && len(t.spec.Columns) > 0 && len(t.label(j)) > 1
	}
	values := make([]float64, len(t.sample))
	for i, record := range t.sample {
		values[i], _ = f.Numbers.Parse(f.Dialect.Cell(record, j))
		if step := values[i] - values[0]; step != float64(i*t.stride) && step != -float64(i*t.stride) {
			return j == 0 && t.names != nil && (t.names[0] == "" || roleOf(t.names[0]) == "counter")
		}
	}
	return true
}

// distinguish numbers the names that repeat.
func (f *File) distinguish(names []string) []string {
	seen := make(map[string]int, len(names))
	var repeated []string
	for i, name := range names {
		for seen[names[i]] > 0 {
			seen[name]++
			names[i] = fmt.Sprintf("%s (%d)", name, seen[name])
		}
		if seen[names[i]] = 1; names[i] != name {
			repeated = append(repeated, names[i])
		}
	}
	if len(repeated) > 0 {
		f.warn("some series share a name, and the later ones are now called %s", List(repeated))
	}
	return names
}

func (f *File) readCodes(t outline) error {
	if t.codes == nil {
		return nil
	}
	f.note("transforms", "FRED codes in row %d", f.Dialect.Line(t.source, t.codes.offset))
	var uncoded []string
	for i, j := range f.Columns {
		code, _ := text.Spelled(t.codes.cell(j), f.Numbers.Point)
		if cell := t.codes.cell(j); cell == "" || cell == "0" {
			code, uncoded = 1, append(uncoded, f.Name(i))
		}
		if code != float64(int(code)) || code < 1 || code > 7 {
			return fmt.Errorf("row %d, series %q: the transform code %q is not one of 1 to 7", f.Dialect.Line(t.source, t.codes.offset), f.Name(i), t.codes.cell(j))
		}
		f.Codes = append(f.Codes, byte(code))
	}
	if uncoded != nil {
		f.warn("the transform code of %s is 0 or empty, and is taken as 1, no transform", List(uncoded))
	}
	return nil
}

// ReadText returns the rows of a small table of text, such as a groups file.
func ReadText(path, encoding string) (rows [][]string, lines []int, err error) {
	f := &File{Path: path, Encoding: encoding, Dialect: renderedDialect}
	file, err := f.identify()
	if err != nil {
		return nil, nil, Blame(path, err)
	}
	file.Close()
	source, err := f.open()
	if err != nil {
		return nil, nil, Blame(path, err)
	}
	defer source.Close()
	start := int64(0)
	if f.Format == Text {
		f.Dialect, start, err = sniff(source, 0, false)
	}
	line := f.Dialect.Line(source, start) - 1
	if err == nil {
		err = f.Dialect.Scan(source, start, func(_ int64, record []byte) error {
			if line++; !blank(f.Dialect, record) {
				rows, lines = append(rows, f.Dialect.Split(record)), append(lines, line)
			}
			return nil
		})
	}
	return rows, lines, Blame(path, err)
}
