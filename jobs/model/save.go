package model

import (
	"cmp"
	"context"
	"io"
	"strconv"
	"sync"
	"time"

	"github.com/factortree/factortree/jobs/internal/folder"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/linalg"
)

// Output says where and how any job's result is written.
type Output struct {
	Dir    string
	Format string                // of the numeric tables: csv (the default), npy or parquet
	Report func(io.Writer) error // writes report.html, if not nil
}

// Check returns an error, before any work is done, if Dir cannot take a result or
// holds anything but an earlier one.
func (o Output) Check() error {
	if err := folder.CheckFormat(cmp.Or(o.Format, "csv")); err != nil {
		return input.Errorf("%w", err)
	}
	return folder.Check(o.Dir)
}

// description is model.json.
type description struct {
	Format      int            `json:"format"` // first in the file; it hides the manifest's
	Rows        int            `json:"rows"`
	TableFormat string         `json:"table_format"`
	Global      storedNode     `json:"global"`
	Groups      []storedNode   `json:"groups"`
	Middle      []storedNode   `json:"middle"`
	Segments    []string       `json:"segments,omitempty"`
	Options     map[string]any `json:"options"`
	Warnings    []string       `json:"warnings"`
	Dropped     []Dropped      `json:"dropped"`
	Filled      int            `json:"filled"`
	Outliers    int            `json:"outliers"`
	folder.Manifest
}

type storedNode struct {
	Node
	Dir   string `json:"dir,omitempty"` // empty if its tables were not kept
	Count int    `json:"factors"`
}

var seriesHeader = []string{"series", "group", "transform", "mean", "scale", "low", "high", "last", "before_last"}

var spareTables = sync.Pool{New: func() any { return new([]float64) }}

// Save writes the model's folder. An earlier result there is replaced only once the new one is complete.
func (m *Model) Save(ctx context.Context, o Output) error {
	format, start := cmp.Or(o.Format, "csv"), time.Now()
	if err := folder.CheckFormat(format); err != nil {
		return err
	}
	return folder.Write(ctx, o.Dir, func(w *folder.Writer) error {
		if err := cmp.Or(m.write(w, format), w.Unlisted(folder.ReportFile, o.Report)); err != nil {
			return err
		}
		run := m.Run
		run.WriteSeconds = time.Since(start).Seconds()
		return w.Unlisted(folder.RunFile, folder.JSON(run))
	})
}

func orEmpty[T any](list []T) []T { return append([]T{}, list...) }

func (m *Model) write(w *folder.Writer, format string) error {
	_, r := m.Global.Factors.Dims()
	d := description{Format: folder.Format, Rows: len(m.Time), TableFormat: format, Options: m.Options,
		Warnings: orEmpty(m.Warnings), Dropped: orEmpty(m.Dropped), Filled: m.Filled, Outliers: m.Outliers}
	times := [][]string{m.Time}
	w.AddTable("time", "csv", folder.Table{Header: []string{"time"}, Keys: times, Values: linalg.New(len(m.Time), 0)})
	w.AddTable("factors", format, folder.Table{Header: folder.Numbered("F", r, "time"), Keys: times, Values: m.Global.Factors})
	var names []string
	if m.Segments == nil {
		names = m.writeSeries(w, format)
	}
	store := func(kind string, nodes []Node) []storedNode {
		stored := make([]storedNode, len(nodes))
		for i, n := range nodes {
			n.Eigenvalues, n.Next = orEmpty(n.Eigenvalues), orEmpty(n.Next)
			stored[i] = storedNode{Node: n, Count: len(n.Eigenvalues)}
			if n.Loadings == nil {
				continue
			}
			k, rows, prefix := len(n.Eigenvalues), n.Inputs, "G"
			if stored[i].Dir = kind + "/" + folder.SafeName(i, len(nodes), n.Name); kind == "groups" {
				rows, names = names[:n.Series], names[n.Series:]
			}
			if kind == "root" {
				stored[i].Dir, prefix = kind, "F"
			}
			sub := w.Sub(stored[i].Dir)
			sub.AddTable("loadings", format, folder.Table{Header: folder.Numbered(prefix, k, "series"), Keys: [][]string{rows}, Values: n.Loadings})
			if kind != "root" {
				sub.AddTable("factors", format, folder.Table{Header: folder.Numbered("G", k, "time"), Keys: times, Values: n.Factors})
				sub.Add("specific."+format, func(file io.Writer) error {
					memory := spareTables.Get().(*[]float64)
					defer spareTables.Put(memory)
					return folder.Table{Header: folder.Numbered("U", k, "time"), Keys: times, Values: nodes[i].specificIn(memory)}.Write(file, format)
				})
			}
		}
		return stored
	}
	d.Global, d.Groups, d.Middle = store("root", []Node{m.Global})[0], store("groups", m.Groups), store("middle", m.Middle)
	d.Global.Count = r
	for i, segment := range m.Segments {
		d.Segments = append(d.Segments, "segments/"+strconv.Itoa(i+1))
		if err := segment.write(w.Sub(d.Segments[i]), format); err != nil {
			return err
		}
	}
	if m.Segments != nil {
		stability := folder.Table{Header: []string{"segment", "time", "group", "distance"}}
		for _, s := range m.Stability {
			stability.Append([]string{strconv.Itoa(s.Segment), m.Segments[s.Segment-1].Time[0], s.Group}, s.Distance)
		}
		w.AddTable("stability", "csv", stability)
	}
	if m.Options["partition"] != nil {
		w.AddTable("groups", "csv", m.groupsFile())
	}
	return w.Finish(folder.ModelFile, "fit", &d.Manifest, &d)
}

func (m *Model) writeSeries(w *folder.Writer, format string) (names []string) {
	p := len(m.Series)
	keys, preparation := [][]string{make([]string, p), make([]string, p)}, linalg.New(p, len(seriesHeader)-2)
	for j, s := range m.Series {
		keys[0][j], keys[1][j] = s.Name, s.Group
		copy(preparation.RawRowView(j), []float64{float64(s.Transform), s.Mean, s.Scale, s.Low, s.High, s.Last[0], s.Last[1]})
	}
	onFactors := folder.Numbered("F", len(m.Global.Eigenvalues), "series", "group")
	w.AddTable("series", "csv", folder.Table{Header: seriesHeader, Keys: keys, Values: preparation})
	w.AddTable("loadings", format, folder.Table{Header: onFactors, Keys: keys, Values: m.Loadings})
	w.AddTable("weights", format, folder.Table{Header: onFactors, Keys: keys, Values: m.Weights})
	w.AddTable("variance", format, folder.Table{Header: []string{"series", "group", "global", "specific", "idiosyncratic"}, Keys: keys, Values: m.Variance})
	return keys[0]
}

// groupsFile lists every series, so that it serves as --groups for the same data.
func (m *Model) groupsFile() folder.Table {
	t, listed, group := folder.Table{Header: []string{"series", "group"}}, map[string]bool{}, ""
	add := func(series string) {
		if !listed[series] {
			listed[series] = true
			t.Append([]string{series, group})
		}
	}
	for _, part := range append([]*Model{m}, m.Segments...) {
		for _, s := range part.Series {
			group = s.Group
			add(s.Name)
		}
	}
	for _, d := range m.Dropped {
		add(d.Series)
	}
	return t
}
