package fit

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/internal/units"
	"github.com/factortree/factortree/rank/panel"
)

// A Plan is how a fit would be shared between ranks. Making one loads no data.
type Plan struct {
	plan    *plan
	data    *panel.Panel
	options Options
	ranks   int
}

// NewPlan plans a fit. Groups that are yet to be formed are taken to be of equal size.
func NewPlan(data *panel.Panel, o Options, ranks int) (*Plan, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	for s := range data.Series {
		if ranks < 1 || ranks > 1<<20 || data.Home(s) >= ranks {
			return nil, input.Errorf("cannot plan these data for %d ranks", ranks)
		}
	}
	groups := data.Groups
	if p := len(data.Series); o.partitions(data) {
		count, series, assigned := min(o.numGroups(p), p), make([]int, p), make([]int, p)
		for s := range series {
			series[s], assigned[s] = s, min(s/(p/count), count-1)
		}
		groups = numberedGroups(series, assigned, count)
	}
	planned, err := newPlan(data, groups, o.withDefaults(), ranks, o.partitions(data))
	return &Plan{planned, data, o.withDefaults(), ranks}, err
}

// Blocks returns the number of blocks, which is the most ranks that the fit can use.
func (p *Plan) Blocks() int { return len(p.plan.blocks(collective.AnyRank)) }

// Describe writes the tree, who loads what, and the estimated memory and traffic.
func (p *Plan) Describe(w io.Writer) error {
	const shown = 40
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if p.options.partitions(p.data) {
		fmt.Fprintf(table, "The groups will be formed by %s; their sizes here are nominal.\n", p.options.record(true, 0)["partition"])
	}
	if segments := len(p.plan.cuts) - 1; segments > 1 {
		fmt.Fprintf(table, "Time is cut into %d segments, under the %s scheme.\n", segments, p.plan.scheme)
	}
	if len(p.plan.cuts) > 2 && p.plan.scheme == exact && slices.ContainsFunc(p.plan.nodes, func(n *node) bool { return n.isGroup() && n.betterWhole() }) {
		fmt.Fprintln(table, "Groups with many series for their rows are left whole.")
	}
	fmt.Fprintln(table, "\nTree\tseries\tranks")
	lines := p.outline(slices.IndexFunc(p.plan.nodes, func(n *node) bool { return n.parent < 0 }), "", "")
	fmt.Fprint(table, strings.Join(lines[:min(len(lines), shown)], ""))
	if len(lines) > shown {
		fmt.Fprintf(table, "… %d more\t\t\n", len(lines)-shown)
	}
	fmt.Fprintln(table, "\nRank\tblocks\tmemory\tsends\tloads")
	estimates, traffic := p.estimate(), 0
	for rank, e := range estimates {
		if traffic += e.sends; rank < shown {
			fmt.Fprintf(table, "%d\t%d\t%s\t%s\t%s\n", rank, len(e.loads), units.Bytes(8*e.memory), units.Bytes(8*e.sends), cmp.Or(input.List(e.loads), "nothing"))
		}
	}
	fmt.Fprintf(table, "\nEstimated traffic: %s in all, if a rule finds %d factors at each node. Memory is for data alone.\n", units.Bytes(8*traffic), assumedFactors)
	return table.Flush()
}

func (p *Plan) outline(index int, lead, indent string) []string {
	n := p.plan.nodes[index]
	lines := []string{""}
	for i, child := range n.children {
		if i < len(n.children)-1 {
			lines = append(lines, p.outline(child, indent+"├ ", indent+"│ ")...)
		} else {
			lines = append(lines, p.outline(child, indent+"└ ", indent+"  ")...)
		}
	}
	owners := slices.Compact(slices.Sorted(slices.Values(n.owners)))
	lines[0] = fmt.Sprintf("%s%s\t%d\t%s\n", lead, cmp.Or(n.name, "global"), p.seriesBelow(n), strings.Trim(fmt.Sprint(owners[:min(len(owners), 16)]), "[]"))
	return lines
}

func (p *Plan) seriesBelow(n *node) int {
	total := n.series.count
	for _, child := range n.children {
		total += p.seriesBelow(p.plan.nodes[child])
	}
	return total
}

const assumedFactors = 5

// An estimate counts numbers.
type estimate struct {
	loads         []string
	memory, sends int
	results       int
}

func (p *Plan) factors(n *node) int {
	k, fixed := p.options.counting(n).Rule.Number()
	if !fixed {
		k = assumedFactors
	}
	return min(k, p.seriesBelow(n))
}

func (p *Plan) estimate() []estimate {
	all, j := make([]estimate, p.ranks), &job{plan: p.plan, data: p.data, options: p.options}
	for rank := range all {
		l, largest, total := newLoader(j, rank), 0, 0
		for _, b := range l.own {
			name := p.plan.nodes[b.node].name
			if from, to := p.plan.span(b); to-from < p.data.Len() {
				name += fmt.Sprintf("[%d]", slices.Index(p.plan.cuts, from)+1)
			}
			all[rank].loads, largest, total = append(all[rank].loads, name), max(largest, p.plan.cells(b)), total+p.plan.cells(b)
		}
		if all[rank].memory = largest; p.options.partitions(p.data) && len(p.plan.cuts) == 2 {
			all[rank].memory, all[rank].sends = 2*total, total-total/p.ranks
		} else if l.shared {
			all[rank].memory = max(largest, min(total, l.budget))
		}
	}
	for _, n := range p.plan.nodes {
		k, width := p.factors(n), n.series.count
		tables := n.rows() * k
		send := func(from, to, numbers int) {
			if from != to {
				all[from].sends += numbers
			}
		}
		for segment, owner := range n.owners {
			part := width * (width + 1) / 2
			if p.plan.scheme == average {
				part = 3 * width * k
			}
			send(owner, n.owners[segment&(segment-1)], part+8*width)
			send(owner, n.owner(), tables/len(n.owners))
		}
		if n.parent < 0 {
			all[n.owner()].memory += tables
			continue
		}
		parent := p.plan.nodes[n.parent].owner()
		all[parent].results += tables
		send(n.owner(), parent, tables)
		send(n.owner(), 0, width*(2*assumedFactors+4))
		if !p.options.KeepGlobal {
			send(n.owner(), 0, width*k)
			if send(parent, 0, tables); parent != 0 {
				all[0].results += tables
			}
		}
	}
	for rank, e := range all {
		if j.options.Lazy {
			e.results = min(e.results, j.resultRoom(rank)/8)
		}
		all[rank].memory += e.results
	}
	return all
}
