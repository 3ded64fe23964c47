package fit

import (
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/internal/screen"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// gather returns every node's report on rank 0. They travel a few to a message, so that
// none is large and rank 0 unpacks one while the next is on its way.
func (j *job) gather(ctx context.Context, own map[int]*nodeReport) (all []*nodeReport, err error) {
	tree := append(j.plan.tree(), collective.Node{Parent: -1})
	for i := range j.plan.nodes {
		tree[i].Parent = len(tree) - 1
	}
	_, err = collective.Reduce(ctx, j.comm, tree, func(index int, reports []*nodeReport) (*nodeReport, error) {
		if index == len(tree)-1 {
			all = reports
		}
		return own[index], nil
	})
	return all, err
}

// assemble makes a model of the nodes' reports.
func (j *job) assemble(reports []*nodeReport) (*model.Model, error) {
	for index, n := range slices.Backward(j.plan.nodes) {
		first := 0
		for i, o := range reports[index].offers {
			child := &reports[n.children[i]].summary
			child.Factors = o.factors
			child.SetParent(reports[index].summary, first, o.sent)
			first += len(child.Eigenvalues)
		}
	}
	var models []*model.Model
	first := 0
	for root, n := range j.plan.nodes {
		if n.parent < 0 {
			m, err := j.assembleTree(reports, first, root)
			if err != nil {
				return nil, err
			}
			models, first = append(models, m), root+1
		}
	}
	m := models[0]
	if j.plan.scheme == segment {
		m = joinSegments(models)
	}
	j.remark(m, reports, 0, len(reports))
	return m, nil
}

// assembleTree makes a model of the nodes from first to their root.
func (j *job) assembleTree(reports []*nodeReport, first, root int) (*model.Model, error) {
	cuts := j.plan.nodes[root].cuts
	m := &model.Model{Time: j.data.Rows(cuts[0], cuts[len(cuts)-1]).Times()}
	var loadings, weights, variance []*mat.Dense
	for index := first; index <= root; index++ {
		n, report := j.plan.nodes[index], reports[index]
		summary := &report.summary
		summary.Name, summary.Series = n.name, len(report.preparation.keep)
		for _, child := range n.children {
			summary.Series += reports[child].summary.Series
			for k := 0; summary.Loadings != nil && k < len(reports[child].summary.Eigenvalues); k++ {
				summary.Inputs = append(summary.Inputs, j.plan.nodes[child].name+"/G"+strconv.Itoa(k+1))
			}
		}
		switch {
		case index == root:
			m.Global = *summary
			continue
		case summary.Series == 0:
			continue
		}
		if summary.Parent = j.plan.nodes[n.parent].name; !n.isGroup() {
			m.Middle = append(m.Middle, *summary)
			continue
		}
		m.Groups = append(m.Groups, *summary)
		loadings, weights, variance = append(loadings, report.loadings), append(weights, report.weights), append(variance, report.variance)
	}
	if j.plan.scheme == segment || m.Global.Series == 0 {
		j.remark(m, reports, first, root+1)
	}
	if m.Global.Series == 0 {
		return nil, j.nothingLeft(m.Dropped)
	}
	m.Series = make([]model.Series, 0, m.Global.Series)
	series := make([]int, 0, m.Global.Series)
	for index := first; index < root; index++ {
		n, p := j.plan.nodes[index], reports[index].preparation
		for i, place := range p.keep {
			m.Series, series = append(m.Series, p.describe(i, j.data, n.series[place], n.name)), append(series, n.series[place])
		}
	}
	r := len(m.Global.Eigenvalues)
	m.Loadings, m.Weights, m.Variance = linalg.Stack(r, loadings...), linalg.Stack(r, weights...), linalg.Stack(3, variance...)
	return m, j.recordLastValues(m, series, cuts[len(cuts)-1])
}

// describe says how the i-th kept series was prepared.
func (p *preparation) describe(i int, data *panel.Panel, series int, group string) model.Series {
	nan := math.NaN()
	s := model.Series{Name: data.Name(series), Group: group, Transform: int(data.Series[series].Transform), Mean: p.means[i], Scale: 1, Low: nan, High: nan, Last: [2]float64{nan, nan}}
	if p.spreads != nil {
		s.Scale = p.spreads[i]
	}
	if p.fences != nil {
		s.Low, s.High = p.fences[i].Low, p.fences[i].High
	}
	return s
}

// recordLastValues keeps what is needed to transform the next row. Private files keep their raw values to themselves.
func (j *job) recordLastValues(m *model.Model, series []int, end int) error {
	var places []int
	for i, s := range series {
		if j.data.Series[s].Transform.Lead() > 0 && j.data.Home(s) == panel.Shared {
			places = append(places, i)
		}
	}
	if places == nil {
		return nil
	}
	last, err := j.data.Raw(0).Load(screen.Pick(series, places), end-2, end)
	if err != nil {
		return err
	}
	defer last.Release()
	for column, i := range places {
		m.Series[i].Last = [2]float64{last.Y.At(1, column), last.Y.At(0, column)}
	}
	return nil
}

func (j *job) nothingLeft(dropped []model.Dropped) error {
	return input.Errorf("%s: no series can be used: %s; check the file with inspect, or see --max-missing", j.data.Origin(0), listDropped(dropped))
}
