package study

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/stat"

	"github.com/factortree/factortree/jobs/internal/chart"
	"github.com/factortree/factortree/jobs/simulate"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

type split struct {
	cell     *simulate.Process
	scheme   string
	segments int
}

// horizontal compares the three schemes' errors and traffic as segments grow, with a rank for every block.
func (j *job) horizontal(ctx context.Context) (*Result, error) {
	cells, err := j.grid(orDefault(j.NumGroups, 10), []int{50}, []int{1200})
	if err != nil {
		return nil, err
	}
	var splits []split
	var cases []string
	for _, cell := range cells {
		for _, scheme := range []string{"exact", "average", "segment"} {
			for _, segments := range orDefault(j.Segments, 1, 2, 4, 8, 16) {
				splits, cases = append(splits, split{cell, scheme, segments}), append(cases, fmt.Sprint(cell.Design, scheme, segments))
			}
		}
	}
	samples, err := j.deal(ctx, cases, cmp.Or(j.Replications, 100), func(c, replication int) ([]float64, error) { return j.measureSplit(ctx, splits[c], replication) })
	if samples == nil {
		return nil, err
	}
	table := Table{Name: "horizontal", Header: []string{"num_groups", "series", "length", "scheme", "segments", "loading_distance", "factor_distance", "global_rate", "bytes_sent"},
		Caption: "Mean distances to the true group loadings and global factors (per segment under segment), how often the global count was right, and traffic with a rank for every block."}
	drawings := []drawing{
		{"loading_distance", &chart.Chart{Title: "Error in the group loadings", X: "segments", Y: "distance"}, (*chart.Chart).Lines},
		{"factor_distance", &chart.Chart{Title: "Error in the global factors", X: "segments", Y: "distance"}, (*chart.Chart).Lines},
		{"traffic", &chart.Chart{Title: "Traffic", X: "segments", Y: "MB sent"}, (*chart.Chart).Lines},
	}
	for c, s := range splits {
		mean := means(samples[c])
		table.Add(s.cell.Groups, s.cell.Series, s.cell.Length, s.scheme, s.segments, mean[0], mean[1], mean[2], int(mean[3]))
		for d, v := range []float64{mean[0], mean[1], mean[3] / 1e6} {
			drawings[d].chart.Add(s.scheme+suffix(cells, s.cell), fmt.Sprint(s.segments), v)
		}
	}
	return (&Result{Title: fmt.Sprint("Horizontal schemes in example ", j.Example), Tables: []Table{table}}).withPlots(drawings...), nil
}

func means(samples [][]float64) (all []float64) {
	for _, sample := range samples {
		all = append(all, stat.Mean(sample, nil))
	}
	return all
}

func (j *job) measureSplit(ctx context.Context, s split, replication int) ([]float64, error) {
	const maxRanks = 1024
	sample, y, groups := draw(s.cell, replication)
	data, err := panel.FromMatrix(y, nil, groups)
	if err != nil {
		return nil, err
	}
	o := j.Fit
	o.Horizontal, o.Segments = s.scheme, s.segments
	m, err := fitOn(ctx, min(s.cell.Groups*s.segments, maxRanks), data, o)
	if err != nil {
		return nil, err
	}
	measures, parts, first := []float64{0, 0, 0, float64(m.Run.SentRaw)}, orDefault(m.Segments, m), 0
	for _, part := range parts {
		weight, r := 1/float64(len(parts)), len(s.cell.Persistence)
		for g, fitted := range part.Groups {
			measures[0] += weight / float64(s.cell.Groups) * linalg.Distance(inDataUnits(fitted.Loadings, part.Series[g*s.cell.Series:][:s.cell.Series]), s.cell.A[g])
		}
		measures[1] += weight * linalg.Distance(part.Global.Factors, j.centred(linalg.Slice(sample.Global, first, first+len(part.Time), 0, r)))
		measures[2] += weight * indicator(len(part.Global.Eigenvalues) == r)
		first += len(part.Time)
	}
	return measures, nil
}
