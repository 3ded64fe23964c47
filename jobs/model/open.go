package model

import (
	"cmp"
	"path"
	"path/filepath"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/folder"
	"github.com/factortree/factortree/jobs/internal/input"
)

// An opening reads tables until one fails.
type opening struct {
	*folder.Reader
	description
	err error
}

// Open reads a folder that Save wrote, in this release or an earlier one, and checks it.
func Open(dir string) (*Model, error) {
	o := &opening{}
	if o.Reader, o.err = folder.Open(dir, &o.description); o.err != nil {
		return nil, o.err
	}
	if o.Reader.Job != "fit" {
		return nil, input.Errorf("%s holds the result of %s, not a fitted model; give a folder that fit wrote", dir, cmp.Or(o.Reader.Job, "something else"))
	}
	m := &Model{Options: o.Options, Warnings: o.Warnings, Dropped: o.Dropped, Filled: o.Filled, Outliers: o.Outliers, Global: o.Global.Node, opened: true}
	o.ReadRun(&m.Run)
	times := o.table("time", "csv", 1, o.Rows, 0)
	m.Global.Factors = o.matrix("factors", 1, o.Rows, o.Global.Count)
	if o.err != nil {
		return nil, o.err
	}
	if m.Time = times.Keys[0]; o.Segments != nil {
		o.readSegments(dir, m)
	} else {
		o.readTree(m)
	}
	if o.err != nil {
		return nil, o.err
	}
	return m, nil
}

func (o *opening) require(condition bool, what string) {
	if !condition && o.err == nil {
		o.err = o.Damaged(folder.ModelFile, "it disagrees with "+what)
	}
}

// table reads a table of a known shape; rows may be -1 for any number.
func (o *opening) table(name, format string, keys, rows, cols int) (t folder.Table) {
	if o.err == nil {
		t, o.err = o.Table(name, format, keys)
	}
	if o.err == nil {
		o.require((rows == -1 || t.Len() == rows) && t.Values.RawMatrix().Cols == cols, "the shape of "+name)
	}
	return t
}

func (o *opening) matrix(name string, keys, rows, cols int) *mat.Dense {
	o.require(rows >= 0, "the shape of "+name)
	return o.table(name, o.TableFormat, keys, rows, cols).Values
}

func (o *opening) readTree(m *Model) {
	p, r := o.Global.Series, o.Global.Count
	series := o.table("series", "csv", 2, p, len(seriesHeader)-2)
	m.Loadings, m.Weights, m.Variance = o.matrix("loadings", 2, p, r), o.matrix("weights", 2, p, r), o.matrix("variance", 2, p, 3)
	for j := 0; o.err == nil && j < p; j++ {
		v := series.Values.RawRowView(j)
		m.Series = append(m.Series, Series{series.Keys[0][j], series.Keys[1][j], int(v[0]), v[1], v[2], v[3], v[4], [2]float64{v[5], v[6]}})
	}
	o.require(len(m.Global.Eigenvalues) == r && o.Rows > 0 && p > 0, "its own count of factors")
	if o.Global.Dir != "" {
		m.Global.Loadings = o.matrix(path.Join(o.Global.Dir, "loadings"), 1, len(m.Global.Inputs), r)
	}
	first := 0
	for _, stored := range o.Groups {
		end := first + stored.Series
		o.require(end > first && end <= len(m.Series) && m.Series[first].Group == stored.Name && m.Series[end-1].Group == stored.Name, "series.csv")
		group := o.node(stored, stored.Series)
		if o.err != nil {
			return
		}
		group.Shares = held{m, &group, first}.rows().Shares()
		m.Groups, first = append(m.Groups, group), end
	}
	o.require(first == p, "series.csv")
	for _, stored := range o.Middle {
		m.Middle = append(m.Middle, o.node(stored, len(stored.Inputs)))
	}
}

func (o *opening) node(stored storedNode, inputs int) Node {
	n := stored.Node
	o.require(len(n.Eigenvalues) == stored.Count, "its own count of factors")
	if stored.Dir != "" {
		n.Factors = o.matrix(path.Join(stored.Dir, "factors"), 1, o.Rows, stored.Count)
		n.specific = &recipe{stored: o.matrix(path.Join(stored.Dir, "specific"), 1, o.Rows, stored.Count)}
		n.Loadings = o.matrix(path.Join(stored.Dir, "loadings"), 1, inputs, stored.Count)
	}
	return n
}

func (o *opening) readSegments(dir string, m *Model) {
	o.require(len(o.Segments) > 0, "the segments")
	for i, sub := range o.Segments {
		if o.require(sub == "segments/"+strconv.Itoa(i+1), "the segments"); o.err != nil {
			return
		}
		var segment *Model
		if _, o.err = o.Read(sub + "/" + folder.ModelFile); o.err == nil {
			segment, o.err = Open(filepath.Join(dir, sub))
		}
		m.Segments = append(m.Segments, segment)
	}
	t := o.table("stability", "csv", 3, -1, 1)
	for i := 0; o.err == nil && i < t.Len(); i++ {
		segment, _ := strconv.Atoi(t.Keys[0][i])
		o.require(segment >= 2 && segment <= len(m.Segments), "stability.csv")
		m.Stability = append(m.Stability, Stability{segment, t.Keys[2][i], t.Values.At(i, 0)})
	}
}
