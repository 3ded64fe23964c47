package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/text"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// surveyRows interprets a table with a series in each row.
func (f *File) surveyRows(t rawTable, o Options) error {
	var header row
	if len(t.headers) > 0 {
		header = t.headers[len(t.headers)-1]
	}
	f.Layout, f.Count = Rows, t.times.len()
	f.note("layout", "a series in each row")
	if f.Columns = timeColumns(header); f.Columns == nil {
		f.Columns = countingColumns(header)
	}
	times := make([]string, len(f.Columns))
	for i, j := range f.Columns {
		times[i] = headedTime(header.cells[j])
	}
	t.hints = timeline.Hints{Order: o.DateOrder, Format: o.TimeFormat}
	if err := f.readTime(t, timeline.CellsOf(times...), func(int) int { return f.Dialect.Line(t.source, header.offset) }); err != nil {
		return err
	}
	var described []int
	for j, kind := range t.kinds {
		_, isTime := slices.BinarySearch(f.Columns, j)
		switch {
		case len(times) == 0 && (kind == number || kind == gap && f.Length > 0 && j < t.width-1): // no times were given
			f.Columns, f.Length = append(f.Columns, j), f.Length+1
		case !isTime && (kind != gap || header.cell(j) != ""):
			described = append(described, j)
			f.Descriptors = append(f.Descriptors, Column{cmp.Or(header.cell(j), positionalName(j)), make([]string, f.Count)})
		}
	}
	if err := f.everyRecord(t.source, t.body, func(i int, record []byte) error {
		for d, j := range described {
			f.Descriptors[d].Values[i] = text.Clean(f.Dialect.Cell(record, j))
		}
		return nil
	}); err != nil || len(described) == 0 {
		return err
	}
	f.splitDimensions()
	return f.nameByDescriptors(o.Series)
}

// splitDimensions unpacks Eurostat's first column, headed like "unit,sex,geo\time".
func (f *File) splitDimensions() {
	packed := f.Descriptors[0]
	heading, _, found := strings.Cut(packed.Name, `\`)
	for i, name := range strings.Split(heading, ",") {
		if !found {
			return
		}
		column := Column{Name: name}
		for _, value := range packed.Values {
			column.Values = append(column.Values, row{cells: strings.Split(value, ",")}.cell(i))
		}
		f.Descriptors = append(f.Descriptors, column)
	}
}

func distinctCount(values []string) int {
	seen := make(map[string]bool, len(values))
	for _, value := range values {
		seen[value] = true
	}
	return len(seen)
}

// nameByDescriptors names the series after the wanted columns, the first column
// that tells them apart, or as many of the columns as it takes.
func (f *File) nameByDescriptors(wanted []string) error {
	var all []string
	for _, d := range f.Descriptors {
		all = append(all, d.Name)
	}
	var chosen []Column
	for _, name := range wanted {
		d := FindName(all, name)
		if d < 0 {
			return fmt.Errorf("--series %s: there is no such column; it has %s", name, List(all))
		}
		chosen = append(chosen, f.Descriptors[d])
	}
	firstUnique := func(numbersWillDo bool) int {
		return slices.IndexFunc(f.Descriptors, func(d Column) bool {
			_, err := strconv.Atoi(d.Values[0])
			counter := len(f.Descriptors) > 1 && (d.Name == positionalName(0) || roleOf(d.Name) == "counter")
			return (err != nil || numbersWillDo && !counter) && distinctCount(d.Values) == f.Count && !slices.Contains(d.Values, "")
		})
	}
	unique := firstUnique(false) // words make better names
	if unique < 0 {
		unique = firstUnique(true)
	}
	if chosen == nil && unique >= 0 {
		chosen = f.Descriptors[unique : unique+1]
	} else if chosen == nil {
		chosen = slices.DeleteFunc(slices.Clone(f.Descriptors), func(d Column) bool { return distinctCount(d.Values) == 1 })
	}
	names, used := make([]string, f.Count), []string{}
	for _, d := range chosen {
		for i, value := range d.Values {
			names[i] = strings.TrimSpace(names[i] + " " + value)
		}
		if used = append(used, d.Name); wanted == nil && distinctCount(names) == f.Count {
			break
		}
	}
	for i, name := range names {
		names[i] = cmp.Or(name, positionalName(i))
	}
	if last := names[len(names)-1]; len(names) > 2 && strings.EqualFold(last, "total") {
		f.warn("its last row, %s, is read as a series; if it is the sum of the others, add --drop %[1]s", last)
	}
	f.Names = f.distinguish(names)
	f.note("names", "from %s; the describing columns are %s", strings.Join(used, " + "), List(all))
	return nil
}
