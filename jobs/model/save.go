package model

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/factortree/factortree/jobs/internal/folder"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/internal/usage"
)

// Output says where and how any job's result is written.
type Output struct {
	Dir    string
	Format string                // of the numeric tables: csv (the default), npy or parquet
	Report func(io.Writer) error // writes report.html, if not nil
	Draft  *Draft                // what a fit has written ahead, if not nil

	// Release lets a lazy fit's model give up each group's factors once they are written, so that its temporary
	// files shrink as the result grows. Whether or not Save succeeds, the model may then refuse to lend or save them.
	Release bool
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

// Save writes the model's folder. An earlier result there is replaced only once the new one is complete.
func (m *Model) Save(ctx context.Context, o Output) error {
	format, start := cmp.Or(o.Format, "csv"), time.Now()
	if err := folder.CheckFormat(format); err != nil {
		return err
	}
	w, err := o.Draft.take(o.Dir, format, len(m.Groups))
	if err != nil {
		return err
	}
	return w.Complete(ctx, func(w *folder.Writer) error {
		w.Limit(m.tablesAtOnce())
		if err := w.Unlisted(folder.ReportFile, o.Report); err != nil { // first, while it can have the groups' factors
			return err
		}
		if err := m.write(w, format, o.Release); err != nil {
			return err
		}
		run := m.Run
		run.WriteSeconds = time.Since(start).Seconds()
		if run.PerRank = slices.Clone(run.PerRank); len(run.PerRank) > 0 && !m.opened {
			run.PerRank[0].PeakMemory = usage.PeakMemory() // writing counts too
		}
		return w.Unlisted(folder.RunFile, folder.JSON(run))
	})
}

func nodeDir(kind string, index, count int, name string) string {
	return kind + "/" + folder.SafeName(index, count, name)
}

func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}

func storeNode(n Node, dir string) storedNode {
	n.Eigenvalues, n.Next = orEmpty(n.Eigenvalues), orEmpty(n.Next)
	if _, lazy := n.factors().(UpperSource); n.Inputs != nil || lazy {
		n.Inputs = make([]string, min(n.upper().NumInputs(), 1)) // a stand-in for inputList
	}
	return storedNode{Node: n, Dir: dir, Count: len(n.Eigenvalues)}
}

// inputList has one for every factor of every child of a node at some depth in model.json.
func inputList(n *Node, depth int) folder.List {
	s := n.upper()
	return folder.List{Key: "inputs", Depth: depth, Len: s.NumInputs(), At: func(i int) any { return s.Input(i) }}
}

// addNodes queues the folders of some nodes, if their tables were kept, and returns their entries in model.json.
func (m *Model) addNodes(w *folder.Writer, kind string, nodes []Node, folders folder.Folders) folder.List {
	folders.Len, folders.Dir = len(nodes), func(int) string { return "" }
	if m.keepsNodes() {
		folders.Dir = func(i int) string { return nodeDir(kind, i, len(nodes), nodes[i].Name) }
		w.AddFolders(folders)
	}
	return folder.List{Key: kind, Len: len(nodes), At: func(i int) any { return storeNode(nodes[i], folders.Dir(i)) }}
}

func (m *Model) write(w *folder.Writer, format string, release bool) error {
	times, r := m.Times(), m.NumFactors()
	d := description{Format: folder.Format, Rows: times.Len, TableFormat: format, Options: m.Options,
		Warnings: orEmpty(m.Warnings), Filled: m.Filled, Outliers: m.Outliers}
	timesAlone(times).addTo(w, "time")
	overTime(times, format, "F", r, m.WithFactors).addTo(w, "factors")
	t := tables{m, format, m.sourceFunc()}
	if m.Segments == nil {
		t.addSeries(w)
	}
	d.Global = storeNode(m.Global, "")
	if d.Global.Count = r; m.keepsNodes() {
		d.Global.Dir = "root"
		upperLoadings(&m.Global, format, "F").addTo(w.Sub(d.Global.Dir), "loadings")
	}
	ofGroups := folder.Folders{Files: t.nodeFiles(m.Groups, t.writeGroupLoadings)}
	if release {
		ofGroups.Done = t.releaseFactors
	}
	groups := m.addNodes(w, "groups", m.Groups, ofGroups)
	middle := m.addNodes(w, "middle", m.Middle, folder.Folders{Files: t.nodeFiles(m.Middle, t.writeMiddleLoadings)})
	middle.Inner = func(i int) folder.List { return inputList(&m.Middle[i], 2) }
	for i, segment := range m.Segments {
		d.Segments = append(d.Segments, "segments/"+strconv.Itoa(i+1))
		if err := segment.write(w.Sub(d.Segments[i]), format, release); err != nil {
			return err
		}
	}
	if m.Segments != nil {
		stability := folder.Table{Header: []string{"segment", "time", "group", "distance"}}
		for _, s := range m.Stability {
			stability.Append([]string{strconv.Itoa(s.Segment), m.Segments[s.Segment-1].Times().At(0), s.Group}, s.Distance)
		}
		w.AddTable("stability", "csv", stability)
	}
	if m.Options["partition"] != nil {
		t.addGroupsFile(w)
	}
	dropped := folder.List{Key: "dropped", Len: len(m.Dropped), At: func(i int) any { return &m.Dropped[i] }}
	lists := []folder.List{groups, middle, dropped}
	if inputs := inputList(&m.Global, 1); inputs.Len > 0 {
		lists = slices.Insert(lists, 0, inputs)
	}
	return w.Finish(folder.ModelFile, "fit", &d.Manifest, &d, lists...)
}
