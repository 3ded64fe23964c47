package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/factortree/factortree/jobs/forecast"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/report"
	"github.com/factortree/factortree/jobs/study"
)

// printTable prints up to limit rows, whose cells are separated by tabs.
func printTable(header string, rows []string, limit int) {
	var text strings.Builder // or each cell would be a write of its own
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, printable(strings.Join(append([]string{header}, rows[:min(len(rows), limit)]...), "\n")))
	w.Flush()
	if len(rows) > limit {
		fmt.Fprintf(&text, "… and %d more\n", len(rows)-limit)
	}
	fmt.Println(text.String())
}

func printWritten(o model.Output, run model.Run) {
	fmt.Printf("Wrote %s", o.Dir)
	if run.Ranks > 0 {
		reused := 0
		for _, r := range run.PerRank {
			reused += r.Reused
		}
		fmt.Printf(" (%d rank%s, %s kernels, %.2f s, %.2f MB sent", run.Ranks, map[bool]string{true: "s"}[run.Ranks > 1], run.Kernel, run.Seconds, float64(run.SentCompressed)/1e6)
		if reused > 0 {
			fmt.Printf(", %d pieces from the checkpoint", reused)
		}
		fmt.Print(")")
	}
	if fmt.Print("."); o.Report != nil {
		fmt.Printf(" Open %s to see it.", filepath.Join(o.Dir, "report.html"))
	}
	fmt.Println()
}

func printModel(m *model.Model) {
	fmt.Println(printable(strings.Join(report.Findings(m), "\n")) + "\n")
	const shown = 24
	rows := make([]string, len(m.Groups))
	for i, g := range m.Groups[:min(len(rows), shown)] {
		s := g.Shares
		rows[i] = fmt.Sprintf("%s\t%d\t%d\t%.0f%%\t%.0f%%\t%.0f%%", g.Name, g.Series, len(g.Eigenvalues), 100*s.Global, 100*s.Specific, 100*s.Idiosyncratic)
	}
	if len(rows) > 0 {
		printTable("group\tseries\tfactors\tglobal\tspecific\town", rows, shown)
	}
}

// printFigures prints a table whose first row is its header, without the columns that hold no figure.
func printFigures(table [][]string) {
	kept := make([][]string, len(table))
	for j := range table[0] {
		if j == 0 || slices.ContainsFunc(table[1:], func(row []string) bool { return row[j] != noFigure }) {
			for i, row := range table {
				kept[i] = append(kept[i], row[j])
			}
		}
	}
	printTable(strings.Join(kept[0], "\t"), tabbed(kept[1:]), 40)
}

func tabbed(rows [][]string) (lines []string) {
	for _, row := range rows {
		lines = append(lines, strings.Join(row, "\t"))
	}
	return lines
}

const noFigure = "-"

func figure(format string, v float64) string {
	if math.IsNaN(v) {
		return noFigure
	}
	return fmt.Sprintf(format, v)
}

func printForecast(r *forecast.Result) {
	headline := report.Headline(r)
	table := [][]string{{"target", "time", "forecast", fmt.Sprintf("%.4g%% interval", 100*r.Level), "in original units"}}
	for _, f := range r.Forecasts {
		if f.Model == headline {
			table = append(table, []string{f.Target, f.Time, fmt.Sprintf("%.4g", f.Value), fmt.Sprintf("%.4g to %.4g", f.Lower, f.Upper), figure("%.7g", f.Original)})
		}
	}
	fmt.Printf("Forecasts of the %s model, after any transform such as a change in logs; forecasts.csv has every model's.\n", headline)
	printFigures(table)
	table = [][]string{{"model", "against sw", "against ar", "coverage"}}
	for _, a := range r.Overall() {
		table = append(table, []string{a.Model, figure("%.3f", a.RelativeSW), figure("%.3f", a.RelativeAR), figure("%.0f%%", 100*a.Coverage)})
	}
	if len(table) > 1 {
		fmt.Println("Squared error in the backtest, as a geometric mean over targets and horizons; below 1 is better.")
		printFigures(table)
	}
}

func printStudy(r *study.Result) {
	fmt.Println(printable(r.Title) + "\n")
	for _, t := range r.Tables {
		fmt.Println(t.Caption)
		printTable(strings.Join(t.Header, "\t"), tabbed(t.Rounded()), 200)
	}
}
