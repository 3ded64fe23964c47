package main

import (
	"io"
	"math"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/partition"
	"github.com/factortree/factortree/rank/panel"
)

// dataFlags say how to read the data.
type dataFlags struct {
	panel.Options
	command *cobra.Command
}

// addDataFlags adds those that choose and group the series. seriesFlag is what
// --series is called, since studies use that name for a size.
func addDataFlags(command *cobra.Command, seriesFlag string) *dataFlags {
	d := &dataFlags{command: command}
	section(command, "Data", func(f *pflag.FlagSet) {
		if command.Name() != "apply" {
			f.StringVar(&d.Groups, "groups", "", "a `FILE` of series,group[,parent…], or fred-md or fred-qd")
			f.StringSliceVar(&d.GroupBy, "group-by", nil, "the `COLUMNS` that hold groups and their parents, in that file or in the data")
			f.StringVar(&d.Ungrouped, "ungrouped", "", "what to do with series that have no group: `drop|other`")
			f.StringVar(&d.Transform, "transform", "auto", "`none|diff|log|logdiff|auto`; auto applies the file's own FRED codes")
		}
		f.StringVar(&d.From, "from", "", "the first `TIME` to use")
		f.StringVar(&d.To, "to", "", "the last `TIME` to use")
		f.StringSliceVar(&d.Select, "select", nil, "use only the series that match these `PATTERNS`, with * and ?")
		f.StringSliceVar(&d.Drop, "drop", nil, "leave out the series that match these `PATTERNS`")
	})
	offer(command, "transform", "none", "diff", "log", "logdiff", "auto")
	offer(command, "ungrouped", "drop", "other")
	return d.withReading(seriesFlag)
}

func (d *dataFlags) withReading(seriesFlag string) *dataFlags {
	section(d.command, "Reading (each is worked out unless given; inspect shows how)", func(f *pflag.FlagSet) {
		f.StringVar(&d.Layout, "layout", "", "a series in each column, in each row, or a row per value: `wide|rows|long`")
		f.StringSliceVar(&d.Time, "time", nil, "the `COLUMNS` that hold the time, or none")
		f.StringVar(&d.TimeFormat, "time-format", "", "the `KIND` of time that numbers are: index, year, yyyymm, yyyymmdd, year.month, year.fraction, serial, unix or text")
		f.StringVar(&d.DateOrder, "date-order", "", "how to read 01/02/2024: `dmy|mdy`")
		f.StringSliceVar(&d.Series, seriesFlag, nil, "the `COLUMNS` that name the series, in the rows and long layouts")
		f.StringSliceVar(&d.Value, "value", nil, "the `COLUMNS` that hold the values, in the long layout")
		f.StringSliceVar(&d.NA, "na", nil, "further `WORDS` or codes that mark a gap")
		f.StringVar(&d.Delimiter, "delimiter", "", "the `SEPARATOR` of cells: comma, semicolon, tab, space or a character")
		f.StringVar(&d.Decimal, "decimal", "", "the decimal mark: `point|comma`")
		f.StringVar(&d.Encoding, "encoding", "", "the text's `ENCODING`, such as utf-16le or windows-1251")
		f.StringVar(&d.Sheet, "sheet", "", "the `SHEET` of a workbook, by name or number")
		f.IntVar(&d.Table, "table", 0, "read table `N` of several stacked in one file")
		f.IntVar(&d.Skip, "skip", 0, "pass over the first `N` rows")
		f.IntVar(&d.HeaderRows, "header-rows", 0, "the table has `N` header rows, which may be 0")
	})
	offer(d.command, "layout", "wide", "rows", "long")
	offer(d.command, "time-format", "index", "year", "yyyymm", "yyyymmdd", "serial", "unix", "text")
	offer(d.command, "date-order", "dmy", "mdy")
	offer(d.command, "delimiter", "comma", "semicolon", "tab", "space")
	offer(d.command, "decimal", "point", "comma")
	return d
}

func (d *dataFlags) options() (panel.Options, error) {
	o := d.Options
	if d.command.Flags().Changed("header-rows") && o.HeaderRows == 0 {
		o.HeaderRows = -1
	}
	return o, o.Check()
}

// modelFlags define the model.
type modelFlags struct {
	fit.Options
	command   *cobra.Command
	partition string
	seed      uint64
}

// addModelFlags adds them; without shaping, it leaves out those that a study varies itself.
func addModelFlags(command *cobra.Command, shaping bool) *modelFlags {
	m := &modelFlags{command: command}
	section(command, "Preparing", func(f *pflag.FlagSet) {
		f.BoolVar(&m.Standardize, "standardize", false, "divide each series by its standard deviation")
		f.BoolVar(&m.NoCenter, "no-center", false, "do not take off each series' mean")
		f.Float64Var(&m.Outliers, "outliers", 0, "blank values over `K` interquartile ranges from the median (FRED-MD uses 10)")
		f.StringVar(&m.Missing, "missing", "em", "what to do about gaps: `em|drop-series|error`")
		f.Float64Var(&m.MaxMissing, "max-missing", 0.5, "drop a series that lacks more than this `SHARE` of its values")
	})
	section(command, "Model", func(f *pflag.FlagSet) {
		f.StringVar((*string)(&m.GroupFactors), "group-factors", "", "the `RULE` for each group's count: a number, ic1, ic2, ic3, ratio, variance:SHARE or acf (default ic1)")
		f.StringVar((*string)(&m.GlobalFactors), "global-factors", "", "the `RULE` above the groups (default ratio)")
		f.StringVar((*string)(&m.MiddleFactors), "middle-factors", "", "another `RULE` for the middle nodes")
		f.IntVar(&m.MaxGroupFactors, "max-group-factors", 0, "let a group's rule go up to `N`")
		f.IntVar(&m.MaxGlobalFactors, "max-global-factors", 0, "let the rules above the groups go up to `N`")
		f.BoolVar(&m.UnitRoot, "unit-root", false, "the series have stochastic trends: count by acf, and normalise the loadings")
		f.IntVar(&m.ACFLags, "acf-lags", 20, "the acf rule averages over `N` lags")
		f.Float64Var(&m.ACFThreshold, "acf-threshold", 0.3, "and keeps components whose mean autocorrelation reaches this `LEVEL`")
		f.StringVar((*string)(&m.Normalize), "normalize", "", "which have unit size: `factors|loadings`")
		f.IntVar(&m.Fanout, "fanout", 0, "bundle nodes `N` at a time into a deeper tree")
		if shaping {
			f.StringVar(&m.partition, "partition", "", "form the groups by a `STRATEGY`: variance (if none are known), contiguous, random, acf or correlation")
			f.IntVar(&m.NumGroups, "num-groups", 0, "form `M` groups (default about half the square root of the number of series)")
			f.IntVar(&m.Segments, "segments", 0, "cut time into `N` blocks")
			f.StringVar(&m.Horizontal, "horizontal", "exact", "how to combine the segments: `exact|average|segment`")
		}
		f.Uint64Var(&m.seed, "seed", 1, "the `SEED` of whatever is random")
	})
	for _, flag := range []string{"group-factors", "global-factors", "middle-factors"} {
		offer(command, flag, "ic1", "ic2", "ic3", "ratio", "acf", "variance:0.8")
	}
	offer(command, "missing", "em", "drop-series", "error")
	offer(command, "normalize", "factors", "loadings")
	offer(command, "partition", partition.Names()...)
	offer(command, "horizontal", "exact", "average", "segment")
	return m
}

func (m *modelFlags) options(data panel.Options) (o fit.Options, err error) {
	o = m.Options
	// In fit.Options zero means the default, so a zero that was asked for needs care.
	if o.MaxMissing == 0 {
		o.MaxMissing = math.SmallestNonzeroFloat64
	}
	if o.ACFThreshold == 0 {
		o.ACFThreshold = math.SmallestNonzeroFloat64
	}
	for _, name := range []string{"max-group-factors", "max-global-factors", "acf-lags", "num-groups", "segments", "fanout"} {
		if f := m.command.Flags().Lookup(name); f != nil && f.Changed && f.Value.String() == "0" {
			return o, usagef("--%s must be above 0", name)
		}
	}
	if (m.partition != "" || o.NumGroups > 0) && (data.Groups != "" || data.GroupBy != nil) {
		return o, usagef("--partition and --num-groups form groups, and --groups and --group-by give them; use one or the other")
	}
	if m.partition != "" {
		if o.Partition, err = partition.Named(m.partition, m.seed); err != nil {
			return o, usagef("--partition: %w", err)
		}
	}
	return o, o.Check()
}

// outputFlags say where the result goes.
type outputFlags struct {
	model.Output
	noReport bool
}

func addOutputFlags(command *cobra.Command, formats, reports bool) *outputFlags {
	o := &outputFlags{}
	section(command, "Output", func(f *pflag.FlagSet) {
		f.StringVarP(&o.Dir, "out", "o", "", "the `FOLDER` for the result; an earlier result there is replaced")
		if formats {
			f.StringVar(&o.Format, "format", "csv", "of the tables: `csv|npy|parquet`")
		}
		if reports {
			f.BoolVar(&o.noReport, "no-report", false, "do not write report.html")
		}
	})
	offer(command, "format", "csv", "npy", "parquet")
	return o
}

func (o *outputFlags) required() error {
	if o.Dir == "" {
		return usagef("name a folder for the result with -o")
	}
	return nil
}

// withReport returns the output, with a report of the result unless that was declined.
func withReport[T any](o *outputFlags, result T, write func(io.Writer, T) error) model.Output {
	output := o.Output
	if !o.noReport {
		output.Report = func(w io.Writer) error { return write(w, result) }
	}
	return output
}
