package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/text"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// checkOneTime refuses date,a,date,b where the dates differ, since b would get a's.
func (f *File) checkOneTime(t rawTable, o Options) error {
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

func (f *File) surveyWide(t rawTable, p *profile) error {
	f.Layout, f.Length = Wide, max(f.Length, t.times.len())
	f.note("layout", "a series in each column")
	if len(t.spec.Columns) > 0 {
		f.note("time", "column %s", strings.Join(t.labels(t.spec.Columns), " + "))
		if err := f.readTime(t, t.times.all(), func(row int) int { return f.lineOf(t.source, row) }); err != nil {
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

func (f *File) isCounter(t rawTable, j int) bool {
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
func (f *File) distinguish(names []string) NameList {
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
	return ListNames(names)
}

func (f *File) readCodes(t rawTable) error {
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
