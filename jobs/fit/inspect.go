package fit

import (
	"fmt"
	"io"
	"slices"

	"github.com/factortree/factortree/jobs/internal/folder"
	"github.com/factortree/factortree/jobs/internal/screen"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/rank/panel"
)

// An Inspection says what a fit would make of a panel's values.
type Inspection struct {
	Series   int // that can be used
	Gaps     int // in those, outliers included
	Outliers int
	Dropped  []model.Dropped
	Warnings []string

	data   *panel.Panel
	kept   []int
	fences []screen.Fences
}

// Inspect screens every series, in this process, a band at a time.
func Inspect(data *panel.Panel, o Options) (*Inspection, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	in, all := &Inspection{data: data}, make([]int, len(data.Series))
	for s := range all {
		all[s] = s
	}
	var seen remarks
	for band := range slices.Chunk(all, max(4*smallCells/data.Len(), 1)) {
		loaded, err := data.Load(band, 0, data.Len())
		if err != nil {
			return nil, err
		}
		verdict, err := o.withDefaults().rules().Block(loaded, data, band, 0)
		if loaded.Release(); err != nil {
			return nil, err
		}
		seen.add(remarksOn(data, loaded))
		in.kept, in.fences = append(in.kept, screen.Pick(band, verdict.Keep)...), append(in.fences, verdict.Fences...)
		in.Gaps, in.Outliers, in.Dropped = in.Gaps+verdict.Tally.Missing(), in.Outliers+verdict.Outliers, append(in.Dropped, verdict.Dropped...)
	}
	if in.Series, in.Warnings = len(in.kept), slices.Concat(data.Warnings, seen.aboutValues()); in.Dropped != nil {
		in.Warnings = append(in.Warnings, fmt.Sprintf("%d series would be dropped: %s; see --max-missing", len(in.Dropped), listDropped(in.Dropped)))
	}
	return in, nil
}

// Export writes the usable series as a wide CSV: transformed, outliers blanked, neither centred nor filled.
func (in *Inspection) Export(w io.Writer) error {
	header := []string{"time"}
	for _, s := range in.kept {
		header = append(header, in.data.Name(s))
	}
	for from, rows := 0, max(smallCells/len(header), 1); from < in.data.Len(); from += rows {
		band := in.data.Rows(from, min(from+rows, in.data.Len()))
		loaded, err := band.Load(in.kept, 0, band.Len())
		if err != nil {
			return err
		}
		screen.Blank(loaded, in.fences)
		err = folder.Table{Header: header, Keys: [][]string{band.Times()}, Values: loaded.Y}.Write(w, "csv")
		if loaded.Release(); err != nil {
			return err
		}
		header = nil
	}
	return nil
}
