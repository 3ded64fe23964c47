package simulate

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strconv"

	"github.com/factortree/factortree/jobs/internal/folder"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
)

// Save writes the first replication as one file per group, which fit takes as it
// is, and the true parameters and factors under _truth.
func (p *Process) Save(ctx context.Context, o model.Output) error {
	if err := o.Check(); err != nil {
		return err
	}
	format, sample, r, k := cmp.Or(o.Format, "csv"), p.Draw(0), len(p.Persistence), p.A[0].RawMatrix().Cols
	times := [][]string{folder.Numbered("", p.Length)}
	return folder.Write(ctx, o.Dir, func(w *folder.Writer) error {
		truth := w.Sub("_truth")
		onGroup, onGlobal := folder.Table{Header: folder.Numbered("G", k, "series", "group")}, folder.Table{Header: folder.Numbered("F", r, "factor", "group")}
		for group := 0; group < p.Groups && ctx.Err() == nil; group++ {
			name := fmt.Sprintf("g%0*d", len(strconv.Itoa(p.Groups)), group+1)
			header := folder.Numbered(name+"_", p.Series, "time")
			w.Add(name+"."+format, func(file io.Writer) error {
				return folder.Table{Header: header, Keys: times, Values: sample.Series(group)}.Write(file, format)
			})
			truth.AddTable("factors/"+name, format, folder.Table{Header: folder.Numbered("G", k, "time"), Keys: times, Values: sample.Factors(group)})
			for j, series := range header[1:] {
				onGroup.Append([]string{series, name}, p.A[group].RawRowView(j)...)
			}
			for j, factor := range folder.Numbered("G", k) {
				onGlobal.Append([]string{factor, name}, p.B[group].RawRowView(j)...)
			}
		}
		persistence := linalg.New(r, 1)
		persistence.SetCol(0, p.Persistence)
		truth.AddTable("factors", format, folder.Table{Header: folder.Numbered("F", r, "time"), Keys: times, Values: sample.Global})
		truth.AddTable("A", format, onGroup)
		truth.AddTable("B", format, onGlobal)
		truth.AddTable("persistence", format, folder.Table{Header: []string{"factor", "phi"}, Keys: [][]string{folder.Numbered("F", r)}, Values: persistence})
		description := struct {
			folder.Manifest
			Design Design `json:"design"`
		}{Design: p.Design}
		return w.Finish(folder.ResultFile, "simulate", &description.Manifest, &description)
	})
}
