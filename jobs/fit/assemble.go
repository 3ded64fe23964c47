package fit

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
)

// assemble makes a model of what rank 0 has gathered.
func (j *job) assemble(all *gathered) (*model.Model, error) {
	if err := j.readReports(all); err != nil {
		return nil, err
	}
	stability, err := j.followSigns(all)
	if err != nil {
		return nil, err
	}
	var models []*model.Model
	for first, root := range j.plan.trees {
		m, err := j.assembleTree(all, first, root)
		if err != nil {
			return nil, err
		}
		models = append(models, m)
	}
	if j.plan.scheme != segment {
		return models[0], nil
	}
	m := j.joinSegments(models)
	m.Stability = stability
	return m, j.remark(m, all, 0, len(j.plan.nodes))
}

// newModel has only the times of some rows.
func (j *job) newModel(from, to int) *model.Model {
	m, times := &model.Model{}, j.digest.times.Slice(from, to)
	if j.options.Lazy {
		m.SetTimes(times)
	} else {
		m.Time = times.Between(0, times.Len)
	}
	return m
}

// assembleTree makes a model of the nodes from first to their root.
func (j *job) assembleTree(all *gathered, first, root int) (*model.Model, error) {
	cuts := j.plan.nodes[root].cuts
	if err := j.link(all, root); err != nil {
		return nil, err
	}
	m := j.newModel(cuts[0], cuts[len(cuts)-1])
	m.Global = all.summaries[root]
	if err := j.remark(m, all, first, root+1); err != nil {
		return nil, err
	}
	if m.Global.Series == 0 {
		if j.plan.scheme == segment && j.plan.fitsSegments() {
			return nil, input.Errorf("%s: no series can be used in segment %d, from %s: %s; use fewer --segments, or see --from, --to and --max-missing",
				j.digest.origin, slices.Index(j.plan.cuts, cuts[0])+1, m.Times().At(0), listDropped(m.Dropped))
		}
		return nil, j.nothingLeft(m.Dropped)
	}
	if j.plan.scheme != segment { // then the summaries are not needed again
		m.Groups = all.summaries[:0]
	}
	var groups []*source
	for index := first; index < root; index++ {
		if summary := all.summaries[index]; summary.Series > 0 && j.plan.nodes[index].isGroup() {
			m.Groups, groups = append(m.Groups, summary), append(groups, &all.sources[index])
		} else if summary.Series > 0 {
			m.Middle = append(m.Middle, summary)
		}
	}
	if j.shelf != nil {
		return m, nil
	}
	return m, stackRows(m, groups)
}

// joinSegments makes a model of the segments' own, with their global factors joined.
func (j *job) joinSegments(segments []*model.Model) *model.Model {
	joined, widest := j.newModel(0, j.digest.times.Len), 0
	for _, m := range segments {
		widest = max(widest, len(m.Global.Eigenvalues))
	}
	joined.Segments, joined.Global.Factors = segments, linalg.New(j.digest.times.Len, widest)
	floats.AddConst(math.NaN(), joined.Global.Factors.RawMatrix().Data)
	row := 0
	for _, m := range segments {
		for i := range m.Times().Len {
			copy(joined.Global.Factors.RawRowView(row), m.Global.Factors.RawRowView(i))
			row++
		}
	}
	return joined
}

// link completes the summaries of a node and all below it, with their names, factors and parents.
func (j *job) link(all *gathered, index int) error {
	n, summary, column := j.plan.nodes[index], &all.summaries[index], 0
	if summary.Loadings != nil && !n.isGroup() {
		summary.Inputs = slices.Grow(summary.Inputs, summary.Loadings.RawMatrix().Rows)
	}
	for _, c := range n.children {
		child := &all.summaries[c]
		child.Name, child.Parent = j.plan.nodes[c].name, n.name
		if j.shelf != nil {
			child.SetSource(&all.sources[c])
		} else if err := all.sources[c].WithFactors(0, n.rows(), func(held *mat.Dense) error { child.Factors = held; return nil }); err != nil {
			return err
		}
		if !j.options.KeepGlobal {
			child.SetParent(*summary, column, all.sent[c])
			for k := range child.Eigenvalues {
				summary.Inputs = append(summary.Inputs, child.Name+"/G"+strconv.Itoa(k+1))
			}
		}
		if err := j.link(all, c); err != nil {
			return err
		}
		summary.Series, column = summary.Series+child.Series, column+len(child.Eigenvalues)
	}
	return nil
}

// stackRows fills in the model's tables with a row for each series. Without a shelf, the groups' own loadings may be kept.
func stackRows(m *model.Model, groups []*source) error {
	p, r := m.Global.Series, len(m.Global.Eigenvalues)
	m.Series, m.Loadings, m.Weights, m.Variance = make([]model.Series, 0, p), linalg.New(p, r), linalg.New(p, r), linalg.New(p, 3)
	for i, group := range groups {
		err := group.withAllRows(func(rows model.Rows, _ []int) error {
			loadings, weights := rows.Loadings(), rows.Weights()
			for row := range m.Groups[i].Series {
				copy(m.Loadings.RawRowView(len(m.Series)), loadings.RawRowView(row))
				copy(m.Weights.RawRowView(len(m.Series)), weights.RawRowView(row))
				copy(m.Variance.RawRowView(len(m.Series)), rows.Variance.RawRowView(row))
				m.Series = append(m.Series, rows.Series(row))
			}
			m.Groups[i].Loadings = rows.GroupLoadings
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (j *job) nothingLeft(dropped []model.Dropped) error {
	return input.Errorf("%s: no series can be used: %s; check the file with inspect, or see --max-missing", j.digest.origin, listDropped(dropped))
}
