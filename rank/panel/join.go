package panel

import (
	"hash/maphash"
	"regexp"
	"slices"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/table"
)

// Join makes one panel of surveyed files, aligned on time. It reads nothing.
func Join(files []File, groups []GroupTable, o Options) (*Panel, error) {
	if len(files) == 0 {
		return nil, badf("there are no data files to read")
	}
	p := &Panel{reader: &table.Reader{}}
	uncompact(files)
	for _, f := range files {
		p.Warnings = append(p.Warnings, f.warnings...)
	}
	var err error
	if p.sources, err = gather(files); err != nil {
		return nil, err
	}
	p.digests = digestsOf(len(p.sources))
	if err := p.align(); err != nil {
		return nil, err
	}
	p.listSeries(o.Transform)
	if err := p.filter("--select", o.Select, true); err != nil {
		return nil, err
	}
	if err := p.filter("--drop", o.Drop, false); err != nil {
		return nil, err
	}
	if p, err = p.cut(o); err != nil {
		return nil, err
	}
	if err := p.group(groups, o); err != nil {
		return nil, err
	}
	if len(p.Series) == 0 {
		return nil, badf("%s: no series is left; check --select, --drop and --groups", p.sources[0].path())
	}
	return p, nil
}

func (p *Panel) listSeries(transform string) {
	repeated, total := repeatedNames(p.sources), 0
	for _, s := range p.sources {
		total += s.listing().Count
	}
	p.Series = make([]Series, 0, total)
	chosen := map[string]Transform{"none": Level, "diff": Diff, "log": Log, "logdiff": LogDiff}[transform]
	for at, s := range p.sources {
		listing := s.listing()
		for i := range listing.Count {
			series := Series{Transform: chosen}
			p.places.add(place{int32(at), int32(i)})
			file, column := s.locate(i)
			unnamed := listing.Names == "" || s.matching != nil && file.Listing().Names == ""
			series.qualified = len(p.sources) > 1 && (unnamed || repeated[listing.Name(i)] > 1)
			if codes := file.Notes().Codes; chosen == 0 && codes != nil {
				series.Transform = Transform(codes[column])
			} else if chosen == 0 {
				series.Transform = Level
			}
			p.Series = append(p.Series, series)
		}
	}
}

// repeatedNames counts the uses of names, and may leave out those with one. It goes by
// their hashes first, because a map of a million names would be most of a rank's memory.
func repeatedNames(sources []source) map[string]int {
	if len(sources) < 2 {
		return nil
	}
	eachName := func(visit func(string)) {
		for _, s := range sources {
			for i, names := 0, s.listing().Names; i < names.Len(); i++ {
				visit(names.At(i))
			}
		}
	}
	count := 0
	for _, s := range sources {
		count += s.listing().Names.Len()
	}
	hashes := make([]uint32, 0, count)
	seed, suspects, uses := maphash.MakeSeed(), map[uint32]bool{}, map[string]int{}
	eachName(func(name string) { hashes = append(hashes, uint32(maphash.String(seed, name))) })
	slices.Sort(hashes)
	for i := 1; i < len(hashes); i++ {
		if hashes[i] == hashes[i-1] {
			suspects[hashes[i]] = true
		}
	}
	eachName(func(name string) {
		if suspects[uint32(maphash.String(seed, name))] {
			uses[name]++
		}
	})
	return uses
}

// filter keeps, or drops, the series that match any of the patterns.
func (p *Panel) filter(flag string, patterns []string, keep bool) error {
	if len(patterns) == 0 {
		return nil
	}
	matched := make([]bool, len(p.Series))
	index := p.nameIndex()
	for _, pattern := range patterns {
		hits := index.find(pattern)
		if len(hits) == 0 {
			wildcard, err := regexp.Compile("(?is)^" + strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(strings.TrimSpace(pattern))) + "$")
			for j := 0; err == nil && j < len(p.Series); j++ {
				if slices.ContainsFunc(p.aliases(j), wildcard.MatchString) {
					hits = append(hits, j)
				}
			}
		}
		if len(hits) == 0 {
			return badf("%s %s matches no series; there are %s", flag, pattern, table.List(p.names(nil)))
		}
		for _, j := range hits {
			matched[j] = true
		}
	}
	p.retain(func(j int) bool { return matched[j] == keep })
	return nil
}

// names returns those of some series, or of all for nil.
func (p *Panel) names(series []int) (names []string) {
	for j := 0; series == nil && j < len(p.Series); j++ {
		names = append(names, p.Name(j))
	}
	for _, j := range series {
		names = append(names, p.Name(j))
	}
	return names
}

// retain removes series, and renumbers the groups' members.
func (p *Panel) retain(keep func(j int) bool) {
	renumbered, kept := make([]int, len(p.Series)), places{}
	for j, series := range p.Series {
		if renumbered[j] = kept.count; keep(j) {
			p.Series[kept.count] = series
			kept.add(p.places.of(j))
		}
	}
	p.Series, p.places = p.Series[:kept.count], kept
	for _, g := range p.Groups {
		for i, j := range g.Series {
			g.Series[i] = renumbered[j]
		}
	}
}

// cut drops the rows that the transforms lose, and those outside From and To.
func (p *Panel) cut(o Options) (*Panel, error) {
	p.rows = p.time.Len
	from, to := 0, p.rows
	for _, series := range p.Series {
		from = max(from, series.Transform.Lead())
	}
	if o.From != "" {
		first, _, err := p.time.Line().Find(o.From, o.DateOrder)
		if from = max(from, first); err != nil {
			return nil, badf("--from: %w", err)
		}
	}
	if o.To != "" {
		var err error
		if _, to, err = p.time.Line().Find(o.To, o.DateOrder); err != nil {
			return nil, badf("--to: %w", err)
		}
	}
	if from >= to {
		return nil, badf("%s: no rows are left after transforming, --from and --to; the data run from %s to %s", p.sources[0].path(), p.time.Line().At(0), p.time.Line().At(p.rows-1))
	}
	return p.Rows(from, to), nil
}
