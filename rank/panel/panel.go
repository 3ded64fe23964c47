// Package panel presents data files as one panel of time series, and loads and
// transforms any block of it without touching the rest.
//
// It reads delimited text, .npy, Parquet and .xlsx, with series in columns, in
// rows or in long form. Every error it returns has a method BadInput() bool.
package panel

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/rank/panel/internal/table"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// Shared is the Rank of data that every rank can read.
const Shared = -1

// A Panel is T rows of p series, after transforming and cutting.
type Panel struct {
	Series   []Series
	Groups   []Group  // in order of first appearance; nil if they are not known
	Periods  []int    // the rows at which files of successive periods begin, if there are several
	Warnings []string // about how the files were understood

	time        timeline.Stowed // of the raw rows
	first, rows int             // the raw rows that are the panel's
	sources     []source
	places      places // of the Series
	reader      *table.Reader

	memory      *mat.Dense // the values of the only source, if they are held
	transformed bool       // in memory
	digests     func() []sourceDigest
}

// A Series is one column of a panel, known by its position there. Every rank holds them all, so Panel.Name spells out their names.
type Series struct {
	Transform Transform

	qualified bool // its name begins with its source's
}

// A Group is some series and their place in the tree.
type Group struct {
	Path   []string // its name, then its parent's, its grandparent's and so on
	Series []int    // ascending
}

// Len returns T.
func (p *Panel) Len() int { return p.rows }

// Name returns that of a series: "file/name" if several files have the name.
func (p *Panel) Name(series int) string {
	if p.Series[series].qualified {
		return string(p.AppendName(make([]byte, 0, 64), series))
	}
	s, index := p.sourceOf(series)
	return s.listing().Name(index) // without a copy
}

// AppendName is Name at the end of text.
func (p *Panel) AppendName(text []byte, series int) []byte {
	s, index := p.sourceOf(series)
	if p.Series[series].qualified {
		text = append(append(text, s.name...), '/')
	}
	return s.listing().AppendName(text, index)
}

func (p *Panel) sourceOf(series int) (s *source, index int) {
	at := p.places.of(series)
	return &p.sources[at.source], int(at.index)
}

// Times returns the time of each row; dates are ISO 8601.
func (p *Panel) Times() []string { return p.TimesFunc()(0, p.rows) }

// Time returns the time of a row, which may lie beyond the last.
func (p *Panel) Time(row int) string {
	if row < p.rows {
		return p.time.Line().At(p.first + row)
	}
	return p.time.Line().Slice(0, p.first+p.rows).After(row - p.rows + 1)
}

// TimesFunc returns a function that lists the times of some rows, and keeps nothing else of the panel in memory.
func (p *Panel) TimesFunc() func(from, to int) []string {
	slice, first := p.time.Slice, p.first
	return func(from, to int) []string { return slice(first+from, first+to).List() }
}

// Frequency names the usual step between rows, such as "monthly".
func (p *Panel) Frequency() string { return p.time.Line().Frequency() }

// Follows reports whether the first row comes straight after the given times.
func (p *Panel) Follows(times []string) bool {
	before, err := timeline.Read(timeline.CellsOf(times...), timeline.Hints{})
	return err == nil && len(times) > 0 && p.sources[0].parts[0].timed() && before.Precedes(p.time.Slice(p.first, p.first+p.rows))
}

// Rows returns the panel cut to some of its rows.
func (p *Panel) Rows(from, to int) *Panel {
	cut := *p
	cut.first, cut.rows, cut.Periods = p.first+from, to-from, nil
	for _, start := range p.Periods {
		if start > from && start < to {
			cut.Periods = append(cut.Periods, start-from)
		}
	}
	if cut.Periods != nil {
		cut.Periods = slices.Insert(cut.Periods, 0, 0)
	}
	return &cut
}

// Raw returns the panel without its transforms, beginning up to earlier rows sooner if the files do.
func (p *Panel) Raw(earlier int) *Panel {
	raw := *p
	earlier = min(earlier, p.first)
	raw.first, raw.rows, raw.Periods, raw.Series = p.first-earlier, p.rows+earlier, nil, slices.Clone(p.Series)
	for i := range raw.Series {
		raw.Series[i].Transform = Level
	}
	return &raw
}

// Home returns the only rank that can read a series, or Shared.
func (p *Panel) Home(series int) int {
	s, _ := p.sourceOf(series)
	return int(s.rank)
}

// Private reports whether any series can be read by one rank only.
func (p *Panel) Private() bool {
	return slices.ContainsFunc(p.sources, func(s source) bool { return s.rank != Shared })
}

// Held reports whether the values are in memory, as FromMatrix and InMemory leave them.
func (p *Panel) Held() bool { return p.memory != nil }

// Origin names the file or folder that holds a series.
func (p *Panel) Origin(series int) string {
	s, _ := p.sourceOf(series)
	return s.path()
}

// Find returns the index of each name, or -1. Case, padding and the "file/" prefix
// are ignored where that leaves one candidate.
func (p *Panel) Find(names []string) []int {
	index := p.nameIndex()
	found := make([]int, len(names))
	for i, name := range names {
		found[i] = -1
		if candidates := index.find(name); len(candidates) == 1 {
			found[i] = candidates[0]
		}
	}
	return found
}

// FromMatrix makes a panel of y, T x p with NaN for gaps, which it shares and
// never changes. names may be nil. groups, which may be nil, gives each series'
// group; set Panel.Groups for a deeper tree.
func FromMatrix(y *mat.Dense, names, groups []string) (*Panel, error) {
	rows, cols := y.Dims()
	if rows == 0 || cols == 0 || names != nil && len(names) != cols || groups != nil && len(groups) != cols {
		return nil, badf("a %d x %d matrix cannot be a panel with %d names and %d groups", rows, cols, len(names), len(groups))
	}
	p := &Panel{time: timeline.StowNumbered(rows), rows: rows, Series: make([]Series, cols), places: inOneSource(cols),
		sources: inMemory("the matrix", names, y), memory: y}
	grouping := grouper{of: make([]int32, cols)}
	for j := range cols {
		if p.Series[j].Transform = Level; groups != nil {
			grouping.put(j, []string{groups[j]})
		}
	}
	p.Groups = grouping.listed()
	return p, nil
}

// InMemory loads the whole panel, so that later loads cost no reading.
func (p *Panel) InMemory() (*Panel, error) {
	all := make([]int, len(p.Series))
	for j := range all {
		all[j] = j
	}
	block, err := p.Load(all, 0, p.rows)
	if err != nil {
		return nil, err
	}
	held := *p
	held.time, held.first, held.Series = timeline.Stow(p.time.Slice(p.first, p.first+p.rows)), 0, slices.Clone(p.Series)
	held.memory, held.transformed = block.Writable(), true
	held.sources, held.places = inMemory("the data", p.names(nil), held.memory), inOneSource(len(p.Series))
	for j := range held.Series {
		held.Series[j].qualified = false
	}
	return &held, nil
}

// inMemory returns the one source of a panel whose values are held.
func inMemory(origin string, names []string, y *mat.Dense) []source {
	rows, cols := y.Dims()
	file := table.File{Path: origin, Listing: table.Listing{Names: table.ListNames(names), Count: cols, Length: rows}}
	outline := file.Outline()
	outline.Shape = &table.Shape{}
	return []source{{rank: Shared, parts: []part{newPart(outline, &noCalendar)}}}
}

// Describe says how each file was understood: a path, then lines of "topic: finding".
func (p *Panel) Describe() (files [][]string) {
	for _, s := range p.sources {
		for _, part := range s.parts {
			f := part.file.File()
			lines := []string{f.Path, fmt.Sprintf("format: %s, %d times x %d series", f.Format, f.Length, f.Count)}
			for _, fact := range f.Facts {
				lines = append(lines, strings.Join(fact[:], ": "))
			}
			if !part.timed() {
				lines = append(lines, "time: none; the rows are numbered")
			}
			files = append(files, lines)
		}
	}
	return files
}

type inputError struct{ error }

func (inputError) BadInput() bool  { return true }
func (e inputError) Unwrap() error { return e.error }

func badf(format string, args ...any) error { return inputError{fmt.Errorf(format, args...)} }
