// Package report writes a result as one self-contained HTML page, with no scripts
// and no network requests. Pages stay under 5 MB: long series are thinned to
// their extremes, and long lists are cut.
package report

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/factortree/factortree/jobs/forecast"
	"github.com/factortree/factortree/jobs/internal/folder"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/internal/units"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/study"
)

// A page is what every report has.
type page struct {
	Title    string
	Findings []string
	Warnings []string
	Ranks    table
	Version  string
}

// A table is text, with a note of the rows left out.
type table struct {
	Header []string
	Rows   [][]string
	Labels int // leading columns that are not numbers
	More   int
}

func (t *table) add(limit int, cells ...string) {
	if len(t.Rows) < limit {
		t.Rows = append(t.Rows, cells)
	} else {
		t.More++
	}
}

// dropEmptyColumns leaves out what does not apply, such as the ratios to a benchmark that was not run.
func (t *table) dropEmptyColumns() {
	for j := len(t.Header) - 1; j >= t.Labels; j-- {
		if slices.ContainsFunc(t.Rows, func(row []string) bool { return row[j] != noValue }) {
			continue
		}
		t.Header = slices.Delete(t.Header, j, j+1)
		for i, row := range t.Rows {
			t.Rows[i] = slices.Delete(row, j, j+1)
		}
	}
}

const noValue = "–"

func newPage(title string, warnings []string, run model.Run) page {
	const mostWarnings, mostRanks = 40, 64
	p := page{Title: title, Warnings: warnings[:min(len(warnings), mostWarnings)], Version: cmp.Or(run.Version, model.Version())}
	column := map[string]int{}
	p.Ranks = table{Header: []string{"Rank", "Host", "Kernel", "Threads", "Sent", "On the wire", "Received", "Peak memory"}, Labels: 3}
	for _, r := range run.PerRank {
		for _, phase := range r.Phases {
			if column[phase.Name] == 0 {
				column[phase.Name], p.Ranks.Header = len(p.Ranks.Header), append(p.Ranks.Header, phase.Name+" (s)")
			}
		}
	}
	for rank, r := range run.PerRank {
		row := make([]string, len(p.Ranks.Header))
		copy(row, []string{strconv.Itoa(rank), r.Host, r.Kernel, strconv.Itoa(r.Threads), units.Bytes(r.SentRaw), units.Bytes(r.SentCompressed), units.Bytes(r.Received), units.Bytes(r.PeakMemory)})
		for _, phase := range r.Phases {
			row[column[phase.Name]] = fmt.Sprintf("%.3f", phase.Seconds)
		}
		p.Ranks.add(mostRanks, row...)
	}
	return p
}

func percent(share float64) string {
	if math.IsNaN(share) {
		return noValue
	}
	return fmt.Sprintf("%.0f%%", 100*share)
}

func number(v float64) string {
	if math.IsNaN(v) {
		return noValue
	}
	return units.Number(v)
}

// short keeps a long name from taking over a page.
func short(name string) string {
	if runes := []rune(name); len(runes) > 60 {
		return string(runes[:59]) + "…"
	}
	return name
}

// Rebuild writes report.html anew in the folder of a fit, a forecast or a study, and returns its path.
func Rebuild(dir string) (string, error) {
	stored, err := folder.Open(dir, nil)
	if err != nil {
		return "", err
	}
	var html strings.Builder
	switch stored.Job {
	case "fit":
		err = render(&html, dir, model.Open, Fit)
	case "forecast":
		err = render(&html, dir, forecast.Open, Forecast)
	case "study":
		err = render(&html, dir, study.Open, Study)
	default:
		err = input.Errorf("%s holds the result of %s, which has no report; give a folder from fit, forecast, study or scale", dir, stored.Job)
	}
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, folder.ReportFile)
	if err := os.WriteFile(path+".partial", []byte(html.String()), 0o666); err != nil {
		return "", errors.Join(err, os.RemoveAll(path+".partial"))
	}
	return path, os.Rename(path+".partial", path)
}

func render[T any](w io.Writer, dir string, open func(string) (T, error), write func(io.Writer, T) error) error {
	result, err := open(dir)
	if err != nil {
		return err
	}
	return write(w, result)
}
