package study

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/internal/chart"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/simulate"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
)

const paperReplications = 500

func (j *job) paperGrid(groups ...int) ([]*simulate.Process, error) {
	return j.grid(orDefault(j.NumGroups, groups...), []int{20, 30, 40, 50}, []int{400, 800, 1200})
}

// counts is the paper's Tables 1 and 2, and its comparison with the pooled data.
func (j *job) counts(ctx context.Context) (*Result, error) {
	cells, err := j.paperGrid(map[int][]int{1: {10, 20}, 2: {10}}[min(max(j.Example, 1), 2)]...)
	if err != nil {
		return nil, err
	}
	replications := cmp.Or(j.Replications, paperReplications)
	samples, err := j.deal(ctx, describe(cells), replications, func(c, replication int) ([]float64, error) {
		return j.measureCounts(ctx, cells[c], replication)
	})
	if samples == nil {
		return nil, err
	}
	rates := Table{Name: "counts", Header: []string{"num_groups", "series", "length", "group_rate", "global_rate"},
		Caption: fmt.Sprintf("How often the numbers of factors were right, in %d replications; group_rate is the worst group's.", replications)}
	pooled := Table{Name: "pooled", Header: []string{"num_groups", "series", "length", "true_group_factors", "true_global_factors", "ic1_median", "ratio_median"},
		Caption: "What IC1 and the ratio rule find when the groups are ignored; true_group_factors is the sum over the groups."}
	groups := &chart.Chart{Title: "Right number of group factors (worst group)", X: "T", Y: "share of replications"}
	global := &chart.Chart{Title: "Right number of global factors", X: "T", Y: "share of replications"}
	byIC1, byRatio := &chart.Chart{Title: "IC1 on the pooled data", X: "T", Y: "factors"}, &chart.Chart{Title: "Ratio rule on the pooled data", X: "T", Y: "factors"}
	for c, cell := range cells {
		s, worst := samples[c], 1.0
		for _, group := range s[3:] {
			worst = min(worst, stat.Mean(group, nil))
		}
		rates.Add(cell.Groups, cell.Series, cell.Length, worst, stat.Mean(s[0], nil))
		pooled.Add(cell.Groups, cell.Series, cell.Length, cell.Groups*cell.A[0].RawMatrix().Cols, len(cell.Persistence), chart.Quantile(s[1], 0.5), chart.Quantile(s[2], 0.5))
		series, length := label(cells, cell), fmt.Sprint(cell.Length)
		groups.Add(series, length, worst)
		global.Add(series, length, stat.Mean(s[0], nil))
		byIC1.Add(series, length, s[1]...)
		byRatio.Add(series, length, s[2]...)
	}
	r := &Result{Title: fmt.Sprint("Numbers of factors in example ", j.Example), Tables: []Table{rates, pooled}}
	return r.withPlots(drawing{"group_rate", groups, (*chart.Chart).Lines}, drawing{"global_rate", global, (*chart.Chart).Lines},
		drawing{"pooled_ic1", byIC1, (*chart.Chart).Boxes}, drawing{"pooled_ratio", byRatio, (*chart.Chart).Boxes}), nil
}

// measureCounts returns whether the global count is right, the two pooled counts, and whether each group's is right.
func (j *job) measureCounts(ctx context.Context, cell *simulate.Process, replication int) ([]float64, error) {
	_, y, groups := draw(cell, replication)
	m, err := fit.Matrix(ctx, y, groups, j.Fit)
	if err != nil {
		return nil, err
	}
	k, whole := cell.A[0].RawMatrix().Cols, linalg.Data{Y: y}
	if !j.Fit.NoCenter {
		whole.Shift, _ = linalg.Moments(y)
	}
	bound := max(min(cell.Groups*k+20, min(cell.Length, len(groups))/2), 1) // room to find every group's factors
	pooled, err := factor.Count(whole, factor.Options{Rule: factor.IC1, Max: bound}, factor.Options{Rule: factor.Ratio, Max: bound})
	if err != nil {
		return nil, err
	}
	measures := []float64{indicator(len(m.Global.Eigenvalues) == len(cell.Persistence)), float64(pooled[0]), float64(pooled[1])}
	for _, g := range m.Groups {
		measures = append(measures, indicator(len(g.Eigenvalues) == k))
	}
	return measures, nil
}

// accuracy is the paper's box plots of errors in the loadings and the common components.
func (j *job) accuracy(ctx context.Context) (*Result, error) {
	cells, err := j.paperGrid(10)
	if err != nil {
		return nil, err
	}
	samples, err := j.deal(ctx, describe(cells), cmp.Or(j.Replications, paperReplications), func(c, replication int) ([]float64, error) {
		return j.measureAccuracy(ctx, cells[c], replication)
	})
	if samples == nil {
		return nil, err
	}
	table := Table{Name: "accuracy", Header: []string{"num_groups", "series", "length", "measure", "mean", "min", "q1", "median", "q3", "max"},
		Caption: "D1, D2: mean and largest distance of the groups' loadings. D3: mean distance of the global loadings. RMSE1, RMSE2: errors of the group and global components."}
	var drawings []drawing
	for m, measure := range [][2]string{{"D1", "group loadings, mean"}, {"D2", "group loadings, worst"}, {"D3", "global loadings"}, {"RMSE1", "group components"}, {"RMSE2", "global components"}} {
		boxes := &chart.Chart{Title: measure[0] + ": " + measure[1], X: "T", Y: measure[0]}
		for c, cell := range cells {
			s := samples[c][m]
			table.Add(cell.Groups, cell.Series, cell.Length, measure[0], stat.Mean(s, nil), floats.Min(s), chart.Quantile(s, 0.25), chart.Quantile(s, 0.5), chart.Quantile(s, 0.75), floats.Max(s))
			boxes.Add(label(cells, cell), fmt.Sprint(cell.Length), s...)
		}
		drawings = append(drawings, drawing{measure[0], boxes, (*chart.Chart).Boxes})
	}
	return (&Result{Title: fmt.Sprint("Estimation errors in example ", j.Example), Tables: []Table{table}}).withPlots(drawings...), nil
}

func (j *job) measureAccuracy(ctx context.Context, cell *simulate.Process, replication int) ([]float64, error) {
	sample, y, groups := draw(cell, replication)
	m, err := fit.Matrix(ctx, y, groups, j.Fit)
	if err != nil {
		return nil, err
	}
	var mean, worst, global, groupSquares, globalSquares float64
	for g, fitted := range m.Groups {
		rows := m.Series[g*cell.Series:][:cell.Series]
		own := inDataUnits(fitted.Loadings, rows)
		onGlobal := inDataUnits(linalg.Slice(m.Loadings, g*cell.Series, (g+1)*cell.Series, 0, len(m.Global.Eigenvalues)), rows)
		truth := linalg.Mul(cell.A[g], cell.B[g])
		distance := linalg.Distance(own, cell.A[g])
		mean, worst, global = mean+distance, max(worst, distance), global+linalg.Distance(onGlobal, truth)
		groupSquares += squaredError(fitted.Factors, own, j.centred(sample.Factors(g)), cell.A[g])
		globalSquares += squaredError(m.Global.Factors, onGlobal, j.centred(sample.Global), truth)
	}
	count, cells := float64(cell.Groups), float64(cell.Groups*cell.Series*cell.Length)
	return []float64{mean / count, worst, global / count, math.Sqrt(groupSquares / cells), math.Sqrt(globalSquares / cells)}, nil
}

// inDataUnits undoes any standardising in the series' loadings.
func inDataUnits(loadings *mat.Dense, series []model.Series) *mat.Dense {
	scaled := linalg.Stack(loadings.RawMatrix().Cols, loadings)
	for i, s := range series {
		floats.Scale(s.Scale, scaled.RawRowView(i))
	}
	return scaled
}

// squaredError is that between two products of factors and loadings.
func squaredError(factors, loadings, trueFactors, trueLoadings *mat.Dense) float64 {
	fitted, truth := linalg.Mul(factors, linalg.Transpose(loadings)), linalg.Mul(trueFactors, linalg.Transpose(trueLoadings))
	return math.Pow(floats.Distance(fitted.RawMatrix().Data, truth.RawMatrix().Data, 2), 2)
}
