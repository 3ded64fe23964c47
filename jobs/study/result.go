package study

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/factortree/factortree/jobs/internal/folder"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
)

// A Result is a study's tables and plots.
type Result struct {
	Title  string    `json:"title"`
	Tables []Table   `json:"tables"`
	Plots  []Plot    `json:"plots"`
	Run    model.Run `json:"-"`
}

// A Table is saved as Name.csv.
type Table struct {
	Name    string     `json:"name"`
	Caption string     `json:"caption"`
	Header  []string   `json:"-"`
	Rows    [][]string `json:"-"` // numbers at full precision; empty where there is none
}

// A Plot is saved as Name.svg.
type Plot struct {
	Name string `json:"name"`
	SVG  []byte `json:"-"`
}

// Add appends a row.
func (t *Table) Add(cells ...any) {
	row := make([]string, len(cells))
	for j, cell := range cells {
		if v, isFloat := cell.(float64); !isFloat {
			row[j] = fmt.Sprint(cell)
		} else if !math.IsNaN(v) {
			row[j] = strconv.FormatFloat(v, 'f', -1, 64)
		}
	}
	t.Rows = append(t.Rows, row)
}

// Rounded returns the rows with their fractions cut to what is worth reading.
func (t Table) Rounded() [][]string {
	rows := make([][]string, len(t.Rows))
	for i, row := range t.Rows {
		for _, cell := range row {
			if v, err := strconv.ParseFloat(cell, 64); err == nil && v != math.Trunc(v) {
				cell = strconv.FormatFloat(v, 'f', min(max(2-int(math.Floor(math.Log10(math.Abs(v)))), 0), 6), 64)
			}
			rows[i] = append(rows[i], cell)
		}
	}
	return rows
}

type description struct {
	folder.Manifest
	*Result
}

// Save writes the result's folder. Its tables are always CSV.
func (r *Result) Save(ctx context.Context, o model.Output) error {
	return folder.Write(ctx, o.Dir, func(w *folder.Writer) error {
		for _, t := range r.Tables {
			stored := folder.Table{Header: t.Header, Values: linalg.New(0, 0), Keys: make([][]string, len(t.Header))}
			for _, row := range t.Rows {
				stored.Append(row)
			}
			w.AddTable(t.Name, "csv", stored)
		}
		for _, p := range r.Plots {
			w.Add(p.Name+".svg", func(file io.Writer) error {
				_, err := file.Write(p.SVG)
				return err
			})
		}
		d := description{Result: r}
		return cmp.Or(w.Finish(folder.ResultFile, "study", &d.Manifest, &d), w.Unlisted(folder.ReportFile, o.Report), w.Unlisted(folder.RunFile, folder.JSON(r.Run)))
	})
}

// Open reads a folder that Save wrote.
func Open(dir string) (*Result, error) {
	r := &Result{}
	reader, err := folder.Open(dir, &description{Result: r})
	if err != nil {
		return nil, err
	} else if reader.Job != "study" {
		return nil, input.Errorf("%s holds the result of %s, not of a study", dir, reader.Job)
	}
	reader.ReadRun(&r.Run)
	for i := range r.Tables {
		stored, err := reader.Table(r.Tables[i].Name, "csv", folder.AllText)
		if err != nil {
			return nil, err
		}
		r.Tables[i].Header, r.Tables[i].Rows = stored.Header, make([][]string, stored.Len())
		for _, column := range stored.Keys {
			for row, cell := range column {
				r.Tables[i].Rows[row] = append(r.Tables[i].Rows[row], cell)
			}
		}
	}
	for i := range r.Plots {
		if r.Plots[i].SVG, err = reader.Read(r.Plots[i].Name + ".svg"); err != nil {
			return nil, err
		}
	}
	return r, nil
}
