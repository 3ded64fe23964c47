package model

import (
	"cmp"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/folder"
	"github.com/factortree/factortree/linalg"
)

// tables queues a model's large tables. Each is fetched only while it is being written.
type tables struct {
	*Model
	format string
	source func(group int) Source
}

// tablesAtOnce returns how many groups' loadings, which a source may hold whole with those of their factors,
// take little more memory than the largest group's data did.
func (m *Model) tablesAtOnce() int {
	const spareCells = 2 << 20
	data, table := 0, 1
	for _, part := range append([]*Model{m}, m.Segments...) {
		rows := part.Times().Len
		for i := range part.Groups {
			if g := &part.Groups[i]; g.source != nil {
				data, table = max(data, g.Series*rows), max(table, len(g.Eigenvalues)*(g.Series+len(part.Global.Eigenvalues)))
			}
		}
	}
	return max((data+spareCells)/table, 1)
}

var seriesHeader = []string{"series", "group", "transform", "mean", "scale", "low", "high", "last", "before_last"}

// addSeries adds those with a row for every series.
func (t tables) addSeries(w *folder.Writer) {
	add := func(name, format string, header []string, bandOf func(reused *folder.Table, rows Rows) folder.Table) {
		w.Add(name+"."+format, func(file io.Writer) error {
			stream, reused := folder.NewStream(file, format, t.Global.Series), folder.Table{Header: header, Keys: make([][]string, 2)}
			for group := range t.Groups {
				if err := t.source(group).WithRows(func(rows Rows) error { return stream.Write(bandOf(&reused, rows)) }); err != nil {
					return err
				}
			}
			return stream.Close()
		})
	}
	labelled := func(values func(Rows) *mat.Dense) func(*folder.Table, Rows) folder.Table {
		return func(reused *folder.Table, rows Rows) folder.Table { // keeping the values would hold this group's tables beside the next's
			return folder.Table{Header: reused.Header, Keys: rows.label(reused.Keys, t.format), Values: values(rows)}
		}
	}
	onFactors := folder.Numbered("F", len(t.Global.Eigenvalues), "series", "group")
	add("series", "csv", seriesHeader, preparationBand)
	add("loadings", t.format, onFactors, labelled(func(r Rows) *mat.Dense { return r.Loadings() }))
	add("weights", t.format, onFactors, labelled(func(r Rows) *mat.Dense { return r.Weights() }))
	add("variance", t.format, []string{"series", "group", "global", "specific", "idiosyncratic"}, labelled(func(r Rows) *mat.Dense { return r.Variance }))
}

func (r Rows) count() int { return r.Variance.RawMatrix().Rows }

// label fills keys with the series' names and then their group's, if the format shows them.
func (r Rows) label(keys [][]string, format string) [][]string {
	for j := range keys {
		keys[j] = keys[j][:0]
	}
	for i := 0; format != "npy" && i < r.count(); i++ {
		s := r.Series(i)
		for j, key := range []string{s.Name, s.Group}[:len(keys)] {
			keys[j] = append(keys[j], key)
		}
	}
	return keys
}

// preparationBand uses the last band's memory again, if it is of the right size.
func preparationBand(band *folder.Table, r Rows) folder.Table {
	if band.Values == nil || band.Len() != r.count() {
		band.Values = linalg.New(r.count(), len(seriesHeader)-2)
	}
	names, groups := band.Keys[0][:0], band.Keys[1][:0]
	for i := range r.count() {
		s := r.Series(i)
		names, groups = append(names, s.Name), append(groups, s.Group)
		copy(band.Values.RawRowView(i), []float64{float64(s.Transform), s.Mean, s.Scale, s.Low, s.High, s.Last[0], s.Last[1]})
	}
	band.Keys[0], band.Keys[1] = names, groups
	return *band
}

func (t tables) writeGroupLoadings(group int, file io.Writer) error {
	n := &t.Groups[group]
	stream, header := folder.NewStream(file, t.format, n.Series), headerIn(t.format, "G", len(n.Eigenvalues), "series")
	err := t.source(group).WithRows(func(rows Rows) error {
		return stream.Write(folder.Table{Header: header, Keys: rows.label(make([][]string, 1), t.format), Values: rows.GroupLoadings})
	})
	return cmp.Or(err, stream.Close())
}

func (t tables) writeMiddleLoadings(node int, file io.Writer) error {
	return upperLoadings(&t.Middle[node], t.format, "G").write(file)
}

// nodeFiles returns those in the folders of some nodes.
func (t tables) nodeFiles(nodes []Node, writeLoadings func(node int, file io.Writer) error) []folder.Member {
	times := t.Times()
	width := func(n *Node) int { return len(n.Eigenvalues) + int(n.specific.width) }
	return []folder.Member{
		{Name: "factors." + t.format, Write: func(i int, file io.Writer) error { // first, since a draft's factors show that the folder exists
			return overTime(times, t.format, "G", width(&nodes[i]), nodes[i].factors().WithFactors).write(file)
		}},
		{Name: "loadings." + t.format, Write: writeLoadings},
		{Name: "specific." + t.format, Write: func(i int, file io.Writer) error {
			return overTime(times, t.format, "U", width(&nodes[i]), nodes[i].withSpecific).write(file)
		}},
	}
}

// releaseFactors heeds Output.Release.
func (t tables) releaseFactors(group int) {
	if source, ok := t.source(group).(releaser); ok {
		source.ReleaseFactors()
	}
}

// headerIn is folder.Numbered, if the format shows a header.
func headerIn(format, prefix string, n int, key string) []string {
	if format == "npy" {
		return nil
	}
	return folder.Numbered(prefix, n, key)
}

// addGroupsFile lists every series, so that it serves as --groups for the same data.
func (t tables) addGroupsFile(w *folder.Writer) {
	w.Add("groups.csv", func(file io.Writer) error {
		list, listed, group := folder.Table{Header: []string{"series", "group"}}, map[string]bool{}, ""
		add := func(series string) {
			if !listed[series] {
				listed[series] = true
				list.Append([]string{series, group})
			}
		}
		for _, part := range append([]*Model{t.Model}, t.Segments...) {
			for i, source := range part.Sources() {
				group = part.Groups[i].Name
				err := source.WithRows(func(rows Rows) error {
					for j := range rows.count() {
						add(rows.Series(j).Name)
					}
					return nil
				})
				if err != nil {
					return err
				}
			}
		}
		for _, d := range t.Dropped {
			add(d.Series)
		}
		return list.Write(file, "csv")
	})
}
