package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/text"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// A rawTable is one table of a text file, found but not yet interpreted.
type rawTable struct {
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
	var turn turn
	defer turn.end()
	t, err := f.findTable(source, start, o, &turn)
	if err != nil {
		return err
	}
	f.Width, f.Marks, f.Last = t.width, t.marks, t.last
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
func (f *File) findTable(source *text.Source, offset int64, o Options, turn *turn) (chosen rawTable, err error) {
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
		t := rawTable{source: source}
		if t.head, err = f.readHead(source, offset, o); err == nil && !t.inRows {
			t.spec, t.hints, err = t.chooseTime(o)
		}
		if err == nil {
			turn.takeFor(t.rowsUpTo(source.Size()), t.width)
			t.body, err = f.walk(source, t.head, t.spec, t.hints)
		}
		if err == nil && t.times.len() == 0 {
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
			f.warn("it holds %d tables, and the first, which ends at row %d, was read; choose with --table N", tables, f.Dialect.Line(source, chosen.last))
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

func (f *File) describeText(t rawTable, p *profile) {
	if !f.Rendered {
		mark := map[byte]string{'.': "point", ',': "comma"}[f.Numbers.Point]
		f.note("dialect", "%s, %s between cells, decimal %s", strings.TrimSpace(t.source.Compression+" "+t.source.Encoding), delimiterName(f.Dialect.Delimiter), mark)
	}
	f.note("header", "%d row(s); the data begin in row %d", len(t.headers), f.Dialect.Line(t.source, t.marks[0].Offset))
	if len(f.Numbers.GapValues) > 0 {
		f.note("gap codes", "%s", strings.Trim(fmt.Sprint(f.Numbers.GapValues), "[]"))
	}
	if p.percent {
		f.note("percent", "signs are dropped: 5%% is read as 5")
	}
	if t.periods.coarser > 0 {
		f.warn("it mixes frequencies; the rows like %s were read, and %d for longer periods were left out", t.times.at(0), t.periods.coarser)
	}
	if len(t.skipped) > 0 {
		f.warn("%s at the end has numbers but no time, and was left out", List(t.skipped))
	}
}

// readTime interprets cells; lineOf says where each came from.
func (f *File) readTime(t rawTable, cells timeline.Cells, lineOf func(i int) int) (err error) {
	f.Length = cells.Len()
	if f.Time, err = timeline.Read(cells, t.hints); err != nil {
		if bad, ok := errors.AsType[*timeline.CellError](err); ok && t.source != nil {
			return fmt.Errorf("row %d: %w", lineOf(bad.Index), err)
		}
		return err
	}
	if f.Time.Kind == timeline.Label && t.hints.Format == "text" {
		f.warn("its times, such as %q, are not dates or numbers, so the rows keep their order", cells.At(0))
	}
	return nil
}
