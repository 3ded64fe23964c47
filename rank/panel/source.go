package panel

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/table"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// A source holds some series for all time: one file, files of successive periods, or a matrix.
// Every rank keeps them all, so it holds nothing that follows from its parts.
type source struct {
	name     string
	parts    []part
	matching *matching // nil if every part has just the series of the first, in order

	rank       int32
	stacked    bool // its parts are periods, and it goes by their folder
	grouped    bool // its series form a group, by themselves or with their folder's
	withFolder bool
}

// A matching lists the series that any of a source's parts has.
type matching struct {
	table.Listing
	columns [][]int // by part: each series' index in the file, or -1
}

func (s *source) path() string {
	if s.stacked {
		return filepath.Dir(s.parts[0].file.Path())
	}
	return s.parts[0].file.Path()
}

func (s *source) group() string {
	if s.withFolder {
		return tail(filepath.Dir(s.path()), 1)
	}
	return s.name
}

func (s *source) listing() table.Listing {
	if s.matching != nil {
		return s.matching.Listing
	}
	return s.parts[0].file.Listing()
}

// column returns the index of a series in a part's file, or -1.
func (s *source) column(part, series int) int {
	if s.matching != nil {
		return s.matching.columns[part][series]
	}
	return series
}

// columns returns those of the wanted series that a part has, by their indexes there.
func (s *source) columns(part int, wanted []table.Pair) (pairs []table.Pair) {
	for _, pair := range wanted {
		if pair.From = s.column(part, pair.From); pair.From >= 0 {
			pairs = append(pairs, pair)
		}
	}
	return pairs
}

// locate returns a part that has the series, and its index there.
func (s *source) locate(series int) (table.Outline, int) {
	for i, p := range s.parts {
		if column := s.column(i, series); column >= 0 {
			return p.file, column
		}
	}
	panic("a series is in none of its source's files")
}

// gather turns files into sources, stacking those of one folder that continue each other.
func gather(files []File) (sources []source, err error) {
	type location struct {
		rank int
		path string
	}
	seen := make(map[location]bool, len(files))
	for _, f := range files {
		key := location{f.rank, filepath.Clean(f.path)}
		if seen[key] {
			return nil, badf("%s is given twice", f.path)
		}
		seen[key] = true
	}
	sources = make([]source, 0, len(files))
	for len(files) > 0 {
		folder, n := filepath.Dir(files[0].path), 1
		for n < len(files) && filepath.Dir(files[n].path) == folder && files[n].rank == files[0].rank {
			n++
		}
		like, parts := files[0], make([]part, n)
		for i := range parts {
			parts[i] = newPart(files[i].survey, files[i].calendar.value)
		}
		files = files[n:]
		stacked, err := continues(parts, like.nested)
		if err != nil {
			return nil, err
		}
		for i, p := range parts {
			s := source{name: stem(p.file.Path()), rank: int32(like.rank), parts: parts[i : i+1],
				stacked: stacked, grouped: like.nested || like.listed && !stacked, withFolder: like.nested && !stacked}
			if stacked {
				s.name, s.parts, s.matching = folder, parts, matchColumns(parts)
			}
			if sources = append(sources, s); stacked {
				break
			}
		}
	}
	nameSources(sources)
	return sources, nil
}

// continues reports whether files hold the same series in different periods, and puts them in order.
func continues(parts []part, nested bool) (bool, error) {
	first := parts[0].file.Listing()
	if len(parts) == 1 || slices.ContainsFunc(parts, func(p part) bool {
		own := p.file.Listing()
		named := own.Names != ""
		return !named && own.Count != first.Count || p.timed() != parts[0].timed() || named && !own.Names.Overlaps(first.Names)
	}) {
		return nested && len(parts) == 1, nil
	}
	restarts := !slices.ContainsFunc(parts, func(p part) bool {
		return p.timed() && (p.timeKind() > timeline.Index || p.calendar.first != parts[0].calendar.first)
	})
	if restarts {
		for i := 0; nested && i < len(parts); i++ {
			parts[i].calendar = &noCalendar // its times only number its rows
		}
		return nested, nil
	}
	ordered := slices.SortedFunc(slices.Values(parts), func(a, b part) int { return cmp.Compare(a.calendar.first, b.calendar.first) })
	for i := 1; i < len(ordered); i++ {
		if end, start, last := ordered[i-1].calendar.high, ordered[i].calendar.low, ordered[i].calendar.high; start <= end {
			if nested && 2*(end-start) < last-start {
				return false, badf("%s and %s hold the same series but overlap in time; remove the rows that are in both", ordered[i-1].file.Path(), ordered[i].file.Path())
			}
			return false, nil
		}
	}
	copy(parts, ordered)
	return true, nil
}

// matchColumns lets the periods' files list the series in any order, or lack some.
func matchColumns(parts []part) *matching {
	if !slices.ContainsFunc(parts, func(p part) bool { return p.file.Listing().Names != parts[0].file.Listing().Names }) {
		return nil
	}
	var names []string
	index := map[string]int{}
	for _, p := range parts {
		own := p.file.Listing()
		for i := range own.Count {
			if _, known := index[fold(own.Name(i))]; !known {
				index[fold(own.Name(i))], names = len(names), append(names, own.Name(i))
			}
		}
	}
	m := &matching{Listing: table.Listing{Names: table.ListNames(names), Count: len(names)}}
	for _, p := range parts {
		own, columns := p.file.Listing(), slices.Repeat([]int{-1}, len(names))
		for i := range own.Count {
			columns[index[fold(own.Name(i))]] = i
		}
		m.columns = append(m.columns, columns)
	}
	return m
}

// tail returns so many of a path's last elements.
func tail(path string, depth int) string {
	path = filepath.ToSlash(filepath.Clean(path))
	slash := len(path)
	for ; depth > 0 && slash >= 0; depth-- {
		slash = strings.LastIndexByte(path[:slash], '/')
	}
	return path[slash+1:]
}

// nameSources shortens the paths that name sources as far as they stay distinct.
func nameSources(sources []source) {
	depth := 1
	for ; depth < 8; depth++ {
		seen := make(map[string]bool, len(sources))
		for _, s := range sources {
			seen[tail(s.name, depth)] = true
		}
		if len(seen) == len(sources) {
			break
		}
	}
	for i := range sources {
		s := &sources[i]
		s.grouped = s.grouped || len(sources) > 1
		if s.name = tail(s.name, depth); depth == 8 { // the same path on several hosts, or with two extensions
			s.name = fmt.Sprintf("%s-%d", tail(s.name, 1), i+1)
		}
	}
}
