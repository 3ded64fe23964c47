package fit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg/factor"
)

// remark fills in a model's options, counts and warnings from the reports of some nodes.
func (j *job) remark(m *model.Model, nodes *gathered, first, end int) error {
	var all remarks
	all.dropped = slices.Grow(all.dropped, j.countDropped(nodes, first, end)) // growing by steps would take twice the memory
	all.add(j.remarks)
	var groupsAtBound, upperAtBound, lowered, uneven, unconverged, emptied []string
	for index := first; index < end; index++ {
		n, summary := j.plan.nodes[index], nodes.summaries[index]
		own, err := nodes.remarks[index].Get()
		if err != nil {
			return err
		}
		all.add(own)
		name := n.name
		if n.parent < 0 {
			name = "the root"
		}
		note := func(list *[]string, applies bool) {
			if applies {
				*list = append(*list, name)
			}
		}
		wanted, fixed := j.options.counting(n).Rule.Number()
		note(&groupsAtBound, summary.AtBound && n.isGroup())
		note(&upperAtBound, summary.AtBound && !n.isGroup() && !j.nothingMoreIsShared(n, summary))
		note(&lowered, fixed && len(summary.Eigenvalues) < wanted && summary.Series > 0)
		note(&uneven, own.uneven)
		note(&unconverged, own.unconverged)
		note(&emptied, n.isGroup() && summary.Series == 0)
	}
	for _, list := range []*[]string{&groupsAtBound, &upperAtBound, &lowered, &uneven, &unconverged, &emptied} {
		*list = withoutRepeats(*list) // every segment has a node of the name, and a group may have its parent's
	}
	slices.SortStableFunc(all.dropped, func(a, b model.Dropped) int { return strings.Compare(a.Series, b.Series) })
	m.Dropped = slices.CompactFunc(all.dropped, func(a, b model.Dropped) bool { return a.Series == b.Series })
	m.Options, m.Filled, m.Outliers = j.options.record(j.partitioned, len(j.plan.cuts)-1), all.filled, all.outliers
	m.Warnings = slices.Concat(j.digest.warnings, all.aboutValues(), j.aboutShortSegments())
	warn := func(names []string, format string) {
		if len(names) > 0 {
			m.Warnings = append(m.Warnings, fmt.Sprintf(format, input.List(names)))
		}
	}
	if len(m.Dropped) > 0 {
		m.Warnings = append(m.Warnings, fmt.Sprintf("%d series were dropped: %s; see --max-missing, --missing and --from", len(m.Dropped), listDropped(m.Dropped)))
	}
	warn(emptied, "no series is left in %s")
	warn(unconverged, "filling the gaps of %s had not converged after 50 rounds; fewer --group-factors or a lower --max-missing would steady it")
	warn(uneven, "variances differ more than 10,000-fold within %s, so the largest series decide the factors; consider --standardize")
	if atBound := slices.Concat(groupsAtBound, upperAtBound); len(atBound) > 0 {
		flags := map[[2]bool]string{{true, false}: "--max-group-factors", {false, true}: "--max-global-factors", {true, true}: "--max-group-factors and --max-global-factors"}
		warn(atBound, "the number of factors is at its upper bound in %s, so the bound chose it, not the data; raise "+flags[[2]bool{len(groupsAtBound) > 0, len(upperAtBound) > 0}]+", or try another rule")
	}
	warn(lowered, "the number of factors was lowered in %s, which cannot hold as many as were asked for")
	if m.Segments == nil && len(m.Global.Eigenvalues) == 0 && j.options.GlobalFactors != "0" {
		m.Warnings = append(m.Warnings, "no global factor was found; to have some regardless, set --group-factors N and --global-factors N")
	}
	return nil
}

// withoutRepeats keeps the first of each name, in less memory than a map would take.
func withoutRepeats(names []string) []string {
	sorted, seen := slices.Clone(names), make([]bool, len(names))
	slices.Sort(sorted)
	return slices.DeleteFunc(names, func(name string) (repeats bool) {
		i, _ := slices.BinarySearch(sorted, name)
		repeats, seen[i] = seen[i], true
		return repeats
	})
}

func (j *job) countDropped(nodes *gathered, first, end int) int {
	count := len(j.remarks.dropped)
	for index := first; index < end; index++ {
		if n := j.plan.nodes[index]; n.isGroup() {
			count += n.series.count - nodes.summaries[index].Series
		}
	}
	return count
}

// nothingMoreIsShared is true if the next eigenvalue of unit factors is too small for two children to have a part in it.
func (j *job) nothingMoreIsShared(n *node, summary model.Node) bool {
	return j.options.counting(n).Whitened && len(summary.Next) > 0 && summary.Next[0] <= 1
}

// aboutShortSegments warns where the averaging scheme counts factors from few rows.
func (j *job) aboutShortSegments() []string {
	segments, enough := len(j.plan.cuts)-1, 100
	rows := j.plan.cuts[segments]
	if j.options.GroupFactors == factor.ACF || j.options.GlobalFactors == factor.ACF {
		enough = 10 * j.options.ACFLags
	}
	_, groupsGiven := j.options.GroupFactors.Number()
	_, globalGiven := j.options.GlobalFactors.Number()
	if j.plan.scheme != average || segments == 1 || rows >= segments*enough || groupsGiven && globalGiven {
		return nil
	}
	return []string{fmt.Sprintf("each segment counts the factors from its own %d rows, and may find too few; compare with --horizontal exact, or set --group-factors N and --global-factors N", rows/segments)}
}

func (r *remarks) aboutValues() (warnings []string) {
	if names := r.coded.list(); names != "" {
		warnings = append(warnings, "an extreme value such as -999 recurs in "+names+"; if it marks gaps, add --na with that value")
	}
	if names := r.nonpositive.list(); names != "" {
		warnings = append(warnings, "values up to zero have no logarithm, and became gaps, in "+names+"; choose another --transform if they are real")
	}
	return warnings
}

func listDropped(dropped []model.Dropped) string {
	return input.ListOf(len(dropped), func(i int) string { return fmt.Sprintf("%s (%s)", dropped[i].Series, dropped[i].Reason) })
}
