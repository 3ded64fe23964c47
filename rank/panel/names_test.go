package panel_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/factortree/factortree/rank/panel"
)

func TestFindPrefersTheNameThenAnAliasThenAnyCase(t *testing.T) {
	spellings := []string{"gdp", "GDP", "cpi", "real gdp", "Real  GDP", "f0/gdp", "F1/CPI", "f2/real gdp", "none"}
	folded := func(name string) string { return strings.ToLower(strings.Join(strings.Fields(name), " ")) }
	rapid.Check(t, func(rt *rapid.T) {
		content, aliases := files{}, [][]string{}
		for i := range rapid.IntRange(2, 10).Draw(rt, "files") {
			names := rapid.SliceOfNDistinct(rapid.SampledFrom(spellings[:4]), 1, 3, folded).Draw(rt, "names")
			content[fmt.Sprint("data/f", i, ".csv")] = "year," + strings.Join(names, ",") + "\n2001" + strings.Repeat(",0.5", len(names)) + "\n"
			for _, name := range names {
				aliases = append(aliases, []string{name, fmt.Sprint("f", i, "/", name)})
			}
		}
		p, err := open(t, content, panel.Options{})
		if err != nil {
			rt.Fatal(err)
		}
		asked := rapid.SliceOf(rapid.SampledFrom(spellings)).Draw(rt, "asked")
		for i, got := range p.Find(asked) {
			var candidates []int
			for _, matches := range []func(j int) bool{
				func(j int) bool { return p.Name(j) == asked[i] },
				func(j int) bool { return slices.Contains(aliases[j], asked[i]) },
				func(j int) bool {
					return slices.Contains([]string{folded(aliases[j][0]), folded(aliases[j][1])}, folded(asked[i]))
				},
			} {
				for j, none := 0, candidates == nil; none && j < len(aliases); j++ {
					if matches(j) {
						candidates = append(candidates, j)
					}
				}
			}
			if len(candidates) == 1 && got != candidates[0] || len(candidates) != 1 && got != -1 {
				rt.Fatalf("%q gave %d, and matches %v", asked[i], got, candidates)
			}
		}
	})
}

func TestALongGroupsFileKeepsItsRowsAndTheirNumbers(t *testing.T) {
	const series = 40_000
	var header, groups strings.Builder
	for j := range series {
		fmt.Fprintf(&header, ",series %d", j)
		fmt.Fprintf(&groups, "Series %d,group %d\n", series-1-j, (series-1-j)%7)
	}
	content := files{"x.csv": "year" + header.String() + "\n2001" + strings.Repeat(",0.5", series) + "\n", "groups.csv": "series,group\n\n" + groups.String()}
	p, err := open(t, content, panel.Options{Groups: "groups.csv"})
	if err != nil || len(p.Groups) != 7 || len(p.Series) != series {
		t.Fatal(err)
	}
	for _, g := range p.Groups {
		if !slices.IsSorted(g.Series) || slices.ContainsFunc(g.Series, func(j int) bool { return g.Path[0] != fmt.Sprint("group ", j%7) }) {
			t.Errorf("%s has the wrong series", g.Path)
		}
	}
	content["groups.csv"] += "SERIES 5,another\n"
	if _, err := open(t, content, panel.Options{Groups: "groups.csv"}); err == nil || !strings.Contains(err.Error(), `row 40003 puts series "series 5" in group "another"`) {
		t.Error(err)
	}
}
