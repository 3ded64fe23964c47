package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/text"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// longKeys says how a row of a long table finds its place.
type longKeys struct {
	Time      timeSpec
	Times     timeline.PackedText // each spelling
	TimeIndex timeline.Packed     // and its place in File.Time
	Columns   []int               // that identify a series
	Series    []string            // each has one series per value column
	Folded    bool                // case does not tell them apart
}

func (k longKeys) identity(name string) string {
	if k.Folded {
		return strings.ToLower(name)
	}
	return name
}

func joinCells(d text.Dialect, record []byte, columns []int) string {
	key := text.Clean(d.Cell(record, columns[0]))
	for _, j := range columns[1:] {
		key += " " + text.Clean(d.Cell(record, j))
	}
	return key
}

// isLong reports whether times repeat because rows belong to different series.
func isLong(t rawTable, p *profile, o Options) bool {
	if o.Layout != "" || len(o.Series)+len(o.Value) > 0 {
		return o.Layout != Wide
	}
	if len(t.spec.Columns) == 0 || t.hints.Format == "text" && !slices.Contains(t.kinds[1:], word) {
		return false
	}
	ids, values := longCandidates(t, p)
	if len(ids) == 0 {
		return false
	}
	spellings, _ := t.times.spellings.Lookup()
	repeats := t.times.len() - spellings.Distinct
	return 4*repeats >= t.times.len() || repeats > 0 && len(values) == 1
}

func longCandidates(t rawTable, p *profile) (ids, values []int) {
	for j := range t.width {
		name := strings.ToLower(t.label(j))
		identifying := slices.Contains([]string{"id", "series", "permno", "gvkey", "variable", "item", "unit", "entity"}, name) ||
			slices.ContainsFunc([]string{"_id", "code", "fips"}, func(ending string) bool { return strings.HasSuffix(name, ending) })
		switch {
		case slices.Contains(t.spec.Columns, j) || j == 0 && t.names != nil && t.names[0] == "":
		case p.counts[j][word] > 0 && !p.numeric(j) || identifying:
			ids = append(ids, j)
		case p.counts[j][number] > 0 && p.numeric(j) && roleOf(name) == "":
			values = append(values, j)
		}
	}
	return ids, values
}

func (f *File) surveyLong(t rawTable, p *profile, o Options) (err error) {
	if len(t.spec.Columns) == 0 {
		return errors.New("a long table needs a time column; name it with --time")
	}
	if t.yearCarried {
		return errors.New("a long table needs the year in every row; fill it in")
	}
	ids, values := longCandidates(t, p)
	described, err := t.find("--group-by", o.GroupBy)
	if err != nil {
		return err
	}
	if o.Series != nil {
		if ids, err = t.find("--series", o.Series); err != nil {
			return err
		}
	}
	values = slices.DeleteFunc(values, func(j int) bool { return slices.Contains(ids, j) || slices.Contains(described, j) })
	if f.Columns, err = chooseValues(t, values, o); err != nil {
		return err
	}
	if ids = slices.DeleteFunc(ids, func(j int) bool { return slices.Contains(f.Columns, j) }); len(ids) == 0 {
		return errors.New("a long table needs a column that names the series; name it with --series")
	}
	timeOf, err := f.indexTimes(t)
	if err != nil {
		return err
	}
	// The series are told apart by the first column that does it alone, or else by several.
	trials := [][]int{ids}
	if o.Series == nil && len(ids) > 1 {
		trials = nil
		for _, j := range ids {
			trials = append(trials, []int{j})
		}
		varying := slices.DeleteFunc(slices.Clone(ids), func(j int) bool {
			return !slices.ContainsFunc(t.sample, func(record []byte) bool {
				return string(f.Dialect.Cell(record, j)) != string(f.Dialect.Cell(t.sample[0], j))
			})
		})
		for n := 2; n <= len(varying); n++ {
			trials = append(trials, varying[:n])
		}
		trials = append(trials, ids)
	}
	for _, f.Keys.Columns = range trials {
		f.Keys.Folded = true
		if err = f.indexSeries(t, timeOf, described); err != nil {
			f.Keys.Folded = false
			err = f.indexSeries(t, timeOf, described)
		}
		if err == nil {
			break
		}
	}
	if err != nil {
		return err
	}
	f.Layout, f.Marks = Long, sparseMarks(f.Marks)
	f.note("layout", "long: series by %s, values in %s", strings.Join(t.labels(f.Keys.Columns), " + "), List(t.labels(f.Columns)))
	f.note("time", "column %s", strings.Join(t.labels(t.spec.Columns), " + "))
	var names []string
	for _, key := range f.Keys.Series {
		for _, j := range f.Columns {
			if name := key; len(f.Columns) == 1 {
				names = append(names, name)
			} else {
				names = append(names, name+" "+t.label(j))
			}
		}
	}
	f.Names, f.Count = f.distinguish(names), len(names)
	return nil
}

func chooseValues(t rawTable, candidates []int, o Options) ([]int, error) {
	if o.Value != nil {
		return t.find("--value", o.Value)
	}
	if len(candidates) == 1 {
		return candidates, nil
	}
	for _, j := range candidates {
		if name := strings.ToLower(t.label(j)); name == "value" || name == "obs_value" {
			return []int{j}, nil
		}
	}
	return nil, fmt.Errorf("it has a row per series and time, and several columns could hold the values: %s; choose one or more with --value, or add --layout wide", List(t.labels(candidates)))
}

// indexTimes fills in the distinct times and returns the place among them of each spelling in t.times.
func (f *File) indexTimes(t rawTable) (timeOf []int32, err error) {
	f.Keys.Time = t.spec
	var distinct timeline.Cells
	_, timeOf = t.times.spellings.Lookup()
	for i, first := range timeOf {
		if int(first) < i {
			timeOf[i] = timeOf[first]
		} else {
			timeOf[i] = int32(distinct.Len())
			distinct.Add(t.times.spellings.At(i))
		}
	}
	firstLine := func(i int) int {
		return f.lineOf(t.source, t.times.firstWith(slices.Index(timeOf, int32(i))))
	}
	if err := f.readTime(t, distinct, firstLine); err != nil {
		return nil, err
	}
	ticks, index := withoutRepeats(f.Time.Ticks)
	for i, spelling := range timeOf {
		timeOf[i] = int32(index[spelling])
	}
	f.Keys.Times, f.Keys.TimeIndex = distinct.Pack(), timeline.Pack(index)
	f.Time.Ticks, f.Length = ticks, len(ticks)
	return timeOf, nil
}

// withoutRepeats overwrites ticks with the first of each, and says where among those each has gone.
func withoutRepeats(ticks []int64) (distinct, places []int64) {
	sorted := slices.Clone(ticks)
	slices.Sort(sorted)
	numbers := make([]int32, len(sorted)) // from 1, in order of appearance
	distinct, places = ticks[:0], make([]int64, len(ticks))
	for i, tick := range ticks {
		at, _ := slices.BinarySearch(sorted, tick)
		if numbers[at] == 0 {
			distinct = append(distinct, tick)
			numbers[at] = int32(len(distinct))
		}
		places[i] = int64(numbers[at] - 1)
	}
	return distinct, places
}

// indexSeries lists the series, and fails if one has a time twice.
func (f *File) indexSeries(t rawTable, timeOf []int32, described []int) error {
	f.Keys.Series, f.Descriptors = nil, nil
	for _, j := range described {
		f.Descriptors = append(f.Descriptors, Column{Name: t.label(j)})
	}
	index := map[string]int{}
	seriesOf := remembering(f.Dialect, f.Keys.Columns, func(record []byte) int {
		key := joinCells(f.Dialect, record, f.Keys.Columns)
		series, known := index[f.Keys.identity(key)]
		if !known {
			series = len(index)
			index[f.Keys.identity(key)], f.Keys.Series = series, append(f.Keys.Series, key)
			for d, j := range described {
				f.Descriptors[d].Values = append(f.Descriptors[d].Values, slices.Repeat([]string{text.Clean(f.Dialect.Cell(record, j))}, len(f.Columns))...)
			}
		}
		return series
	})
	seen := map[int]uint64{} // by series and 64 times
	return f.everyRecord(t.source, t.body, func(i int, record []byte) error {
		time := int(timeOf[t.times.place(i)])
		word, bit := seriesOf(record)*(f.Length/64+1)+time/64, uint64(1)<<(time%64)
		if seen[word]&bit != 0 {
			return fmt.Errorf("row %d: series %q has a second row for %s; remove one, or tell the series apart with --series A,B",
				f.lineOf(t.source, i), joinCells(f.Dialect, record, f.Keys.Columns), t.times.at(i))
		}
		seen[word] |= bit
		return nil
	})
}
