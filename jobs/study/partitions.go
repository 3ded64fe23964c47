package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/forecast"
	"github.com/factortree/factortree/jobs/internal/chart"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/internal/screen"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/partition"
	"github.com/factortree/factortree/jobs/simulate"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
	"github.com/factortree/factortree/rank/panel"
)

// trafficRanks is how many in-process ranks each compared fit runs on.
const trafficRanks = 4

// A contender is a way to form groups; without a strategy it takes the known ones.
type contender struct {
	name     string
	strategy partition.Strategy
	groups   int
}

func (c contender) options(o fit.Options) fit.Options {
	if o.Partition, o.NumGroups = c.strategy, c.groups; c.strategy == nil {
		o.NumGroups = 0
	}
	return o
}

func (j *job) contenders(knownGroups int, counts []int) (all []contender) {
	if knownGroups > 0 {
		all = append(all, contender{"known", nil, knownGroups})
	}
	strategies := j.Strategies
	for i := 0; len(j.Strategies) == 0 && i < len(partition.Names()); i++ {
		strategy, _ := partition.Named(partition.Names()[i], j.Seed)
		strategies = append(strategies, strategy)
	}
	for _, strategy := range strategies {
		for _, groups := range slices.Compact(slices.Sorted(slices.Values(orDefault(j.NumGroups, counts...)))) {
			all = append(all, contender{partition.Name(strategy), strategy, groups})
		}
	}
	return all
}

// plotByGroups draws one measure of every contender against its number of groups.
func plotByGroups(name, title string, contenders []contender, value func(c int) (legend string, v float64)) drawing {
	d := drawing{name, &chart.Chart{Title: title, X: "groups", Y: name}, (*chart.Chart).Lines}
	order := make([]int, len(contenders))
	for c := range order {
		order[c] = c
	}
	slices.SortStableFunc(order, func(a, b int) int { return contenders[a].groups - contenders[b].groups })
	for _, c := range order {
		legend, v := value(c)
		d.chart.Add(legend, fmt.Sprint(contenders[c].groups), v)
	}
	return d
}

// partitions compares strategies on simulated panels whose columns are shuffled.
func (j *job) partitions(ctx context.Context) (*Result, error) {
	if j.Data != nil {
		return j.partitionsOfData(ctx)
	}
	truth := cmp.Or(j.TrueGroups, 10)
	cells, err := j.grid([]int{truth}, []int{30}, []int{400})
	if err != nil {
		return nil, err
	}
	var contenders []contender
	var cellOf []*simulate.Process
	var cases []string
	for _, cell := range cells {
		for _, c := range j.contenders(truth, []int{max(truth/2, 1), truth, 2 * truth}) {
			contenders, cellOf, cases = append(contenders, c), append(cellOf, cell), append(cases, fmt.Sprintf("%v %#v", cell.Design, c))
		}
	}
	samples, err := j.deal(ctx, cases, cmp.Or(j.Replications, 100), func(c, replication int) ([]float64, error) {
		return j.measureShuffled(ctx, cellOf[c], contenders[c], replication)
	})
	if samples == nil {
		return nil, err
	}
	table := Table{Name: "partitions", Header: []string{"series", "length", "strategy", "num_groups", "factor_distance", "group_recovery", "global_rate", "seconds", "bytes_sent"},
		Caption: fmt.Sprintf("Means of: the distance to the true global factors, the adjusted Rand index against the %d true groups, whether the global count was right, and time and traffic on %d in-process ranks.", truth, trafficRanks)}
	for c, one := range contenders {
		mean := means(samples[c])
		table.Add(cellOf[c].Series, cellOf[c].Length, one.name, one.groups, mean[0], mean[1], mean[2], mean[3], int(mean[4]))
	}
	measure := func(m int) func(int) (string, float64) {
		return func(c int) (string, float64) {
			return contenders[c].name + suffix(cells, cellOf[c]), means(samples[c])[m]
		}
	}
	return (&Result{Title: fmt.Sprint("Partition strategies in example ", j.Example), Tables: []Table{table}}).withPlots(
		plotByGroups("factor_distance", "Error in the global factors", contenders, measure(0)), plotByGroups("group_recovery", "Recovery of the true groups", contenders, measure(1))), nil
}

func (j *job) measureShuffled(ctx context.Context, cell *simulate.Process, c contender, replication int) ([]float64, error) {
	sample, y, groups := draw(cell, replication)
	order := rand.New(rand.NewPCG(j.Seed, uint64(replication)+1)).Perm(len(groups))
	data, err := panel.FromMatrix(screen.Columns(y, order), nil, screen.Pick(groups, order))
	if err != nil {
		return nil, err
	}
	m, err := fitOn(ctx, trafficRanks, data, c.options(j.Fit))
	if err != nil {
		return nil, err
	}
	return []float64{linalg.Distance(m.Global.Factors, j.centred(sample.Global)), recovery(m, data),
		indicator(len(m.Global.Eigenvalues) == len(cell.Persistence)), m.Run.Seconds, float64(m.Run.SentRaw)}, nil
}

// recovery is Hubert and Arabie's adjusted Rand index between a model's groups
// and the panel's: 1 if they are the same, and about 0 for chance.
func recovery(m *model.Model, data *panel.Panel) float64 {
	known := map[string]string{}
	for _, g := range data.Groups {
		for _, s := range g.Series {
			known[data.Name(s)] = g.Path[0]
		}
	}
	pairs := func(label func(model.Series) [2]string) (count float64) {
		seen := map[[2]string]float64{}
		for _, s := range m.Series {
			count += seen[label(s)]
			seen[label(s)]++
		}
		return count
	}
	both := pairs(func(s model.Series) [2]string { return [2]string{s.Group, known[s.Name]} })
	found, truth := pairs(func(s model.Series) [2]string { return [2]string{s.Group} }), pairs(func(s model.Series) [2]string { return [2]string{known[s.Name]} })
	chance := found * truth / pairs(func(model.Series) [2]string { return [2]string{} })
	return (both - chance) / ((found+truth)/2 - chance)
}

// partitionsOfData compares strategies on the user's panel.
func (j *job) partitionsOfData(ctx context.Context) (*Result, error) {
	if j.Data.Private() {
		return nil, input.Errorf("every rank of a study reads the whole panel, so it cannot take private {rank} files")
	}
	usual, all := max(2, int(math.Ceil(math.Sqrt(float64(len(j.Data.Series)))/2))), make([]int, len(j.Data.Series))
	for s := range all {
		all[s] = s
	}
	contenders := j.contenders(len(j.Data.Groups), []int{max(usual/2, 2), usual, min(2*usual, len(all))})
	data, err := j.Data.InMemory()
	identity := ""
	if err == nil && j.checkpoint != "" {
		identity, err = j.Data.Fingerprint(all, 0, j.Data.Len())
	}
	if err != nil {
		return nil, err
	}
	var cases []string
	for _, c := range contenders {
		cases = append(cases, fmt.Sprintf("%s %v %+v %#v", identity, data.Groups, j.Forecast, c))
	}
	samples, err := j.deal(ctx, cases, 1, func(c, _ int) ([]float64, error) {
		return j.measureOnData(ctx, data, all, contenders[c].options(j.Fit))
	})
	if samples == nil {
		return nil, err
	}
	table := Table{Name: "partitions", Header: []string{"strategy", "num_groups", "global_factors", "global_share", "common_share", "pooled_distance", "seconds", "bytes_sent"},
		Caption: fmt.Sprintf("Mean shares of variance explained by the global and by all factors, the distance to as many pooled principal components, and time and traffic on %d in-process ranks.", trafficRanks)}
	measure := func(m int) func(int) (string, float64) {
		return func(c int) (string, float64) { return contenders[c].name, samples[c][m][0] }
	}
	drawings := []drawing{plotByGroups("common_share", "Variance explained", contenders, measure(2)), plotByGroups("pooled_distance", "Distance to pooled PCA", contenders, measure(3))}
	order := all[:0:0]
	for c := range contenders {
		order = append(order, c)
	}
	if j.Forecast != nil {
		table.Header, table.Caption = append(table.Header, "forecast_error"), table.Caption+" Best first by forecast_error: the first model's, relative to ar, as a geometric mean."
		drawings = append(drawings, plotByGroups("forecast_error", "Forecast error relative to ar", contenders, measure(6)))
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(samples[a][6][0], samples[b][6][0]) })
	}
	for _, c := range order {
		row := []any{contenders[c].name, contenders[c].groups}
		for _, v := range means(samples[c]) {
			row = append(row, v)
		}
		table.Add(row...)
	}
	return (&Result{Title: fmt.Sprintf("Partition strategies on %d series over %d rows", len(j.Data.Series), j.Data.Len()), Tables: []Table{table}}).withPlots(drawings...), nil
}

func (j *job) measureOnData(ctx context.Context, data *panel.Panel, all []int, o fit.Options) ([]float64, error) {
	m, err := fitOn(ctx, trafficRanks, data, o)
	if err != nil {
		return nil, err
	}
	whole, pooling, r := *data, j.Fit, len(m.Global.Eigenvalues)
	whole.Groups, pooling.GroupFactors = []panel.Group{{Path: []string{"all series"}, Series: all}}, factor.Fixed(r)
	pooled, err := fitOn(ctx, 1, &whole, pooling)
	if err != nil {
		return nil, err
	}
	shares := m.Shares()
	measures := []float64{float64(r), shares.Global, shares.Global + shares.Specific, linalg.Distance(m.Global.Factors, pooled.Global.Factors), m.Run.Seconds, float64(m.Run.SentRaw)}
	if j.Forecast == nil {
		return measures, nil
	}
	backtest := *j.Forecast
	backtest.Fit, backtest.Models, backtest.Holdout = o, orDefault(backtest.Models, "combined"), cmp.Or(backtest.Holdout, data.Len()/5)
	err = collective.Run(ctx, 1, func(ctx context.Context, c *collective.Comm) error {
		result, err := forecast.Run(ctx, c, data, backtest)
		if err == nil {
			measures = append(measures, result.Overall()[0].RelativeAR)
		}
		return err
	})
	return measures, err
}
