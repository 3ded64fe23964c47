package fit

import (
	"slices"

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
	m := j.newModel(0, j.digest.times.Len)
	m.Segments, m.Stability = models, stability
	if j.shelf == nil {
		if err := m.WithFactors(0, len(m.Time), keepIn(&m.Global.Factors)); err != nil {
			return nil, err
		}
	}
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
	var groups []*source // for stackRows
	for index := first; index < root; index++ {
		if summary := all.summaries[index]; summary.Series > 0 && j.plan.nodes[index].isGroup() {
			if m.Groups = append(m.Groups, summary); j.shelf == nil {
				groups = append(groups, &all.sources[index])
			}
			all.sources[index].claim(j.factorShelf(index))
		} else if summary.Series > 0 {
			m.Middle = append(m.Middle, summary)
		}
	}
	if j.shelf != nil {
		return m, nil
	}
	return m, stackRows(m, groups)
}

// link completes the summaries of a node and all below it, with their names, tables and parents.
func (j *job) link(all *gathered, index int) error {
	n, summary, column := j.plan.nodes[index], &all.summaries[index], 0
	if err := j.attach(all, index); err != nil {
		return err
	}
	for _, c := range n.children {
		child := &all.summaries[c]
		child.Name, child.Parent = j.plan.nodes[c].name, n.name
		if !j.options.KeepGlobal {
			child.SetParent(*summary, column, all.sent[c])
		}
		if err := j.link(all, c); err != nil {
			return err
		}
		summary.Series, column = summary.Series+child.Series, column+len(child.Eigenvalues)
	}
	return nil
}

// attach gives a node's summary its source or, without a shelf, the tables themselves. A group's rows are left to stackRows.
func (j *job) attach(all *gathered, index int) error {
	isGroup, summary, own := j.plan.nodes[index].isGroup(), &all.summaries[index], &all.sources[index]
	if j.shelf != nil {
		if isGroup {
			summary.SetSource(own)
		} else {
			summary.SetUpperSource(all.upperSource(j.plan.nodes, index))
		}
		return nil
	}
	factors, err := own.factors.Get()
	if summary.Factors = scaledColumns(factors, own.signs); err != nil || isGroup {
		return err
	}
	u := all.upperSource(j.plan.nodes, index)
	for row := range u.NumInputs() {
		summary.Inputs = append(summary.Inputs, u.Input(row))
	}
	return u.WithLoadings(0, u.NumInputs(), keepIn(&summary.Loadings))
}

// keepIn is for loadings and joined factors that are lent without a shelf, whose memory is not used again.
func keepIn(field **mat.Dense) func(*mat.Dense) error {
	return func(lent *mat.Dense) error { *field = lent; return nil }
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
