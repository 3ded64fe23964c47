package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/forecast"
	"github.com/factortree/factortree/jobs/report"
)

func addForecastFlags(command *cobra.Command) *forecast.Options {
	o := &forecast.Options{}
	section(command, "Forecast", func(f *pflag.FlagSet) {
		f.StringSliceVar(&o.Targets, "target", nil, "the `SERIES` to forecast")
		f.IntSliceVar(&o.Horizons, "horizons", []int{1}, "how many `STEPS` ahead")
		f.StringSliceVar(&o.Models, "models", nil, "a `LIST` of Nglb, Nglb+spf, sw, swN, lasso, ar, mean and combined (default 1glb and 2glb, each with and without +spf, sw, ar, mean, combined)")
		f.IntSliceVar(&o.Lags, "lags", nil, "further lags `Q1,Q2,Q3` of the global factors, the specific factors and the target; Q3 adds the target as a regressor")
		f.IntVar(&o.Holdout, "holdout", 0, "backtest on the last `N` rows")
		f.IntVar(&o.Window, "window", 0, "fit on the last `N` rows before each origin, not on all")
		f.Float64Var(&o.Level, "level", 0.9, "the `PROBABILITY` of the prediction intervals")
	})
	return o
}

func forecastCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "forecast DATA... --target A,B -o OUT",
		Short: "Forecast series from the factors, and backtest the forecasts",
		Example: `  factortree forecast current.csv --groups fred-md --outliers 10 --standardize --target INDPRO --horizons 1,3,12 -o out
  factortree forecast panel.csv --groups groups.csv --target ip --holdout 120 --models 2glb+spf,lasso,sw -o out`,
		Args: needs(1, "a data file or folder"),
	}
	o, output := addForecastFlags(command), addOutputFlags(command, false, true)
	data, modelling, ranks := addDataFlags(command, "series"), addModelFlags(command, true), addRankFlags(command, true)
	section(command, "Forecast", func(f *pflag.FlagSet) {
		f.StringVar(&o.Share, "share", "", "what the ranks share out: `origins|blocks` (default origins with --holdout, unless the panel is private or over 1 GiB)")
	})
	offer(command, "share", "origins", "blocks")
	command.RunE = func(_ *cobra.Command, paths []string) error {
		reading, fitting, err := readOptions(data, modelling)
		o.Fit = fitting
		o.Fit.Checkpoint, o.Fit.Progress = ranks.checkpoint, ranks.report
		if o.Level >= 50 && o.Level < 100 { // a percentage
			o.Level /= 100
		} else if o.Level == 0 {
			o.Level = -1 // which is refused, where 0 would mean the default
		}
		if err := cmp.Or(err, o.Check(), output.required()); err != nil {
			return err
		}
		ranks.DefaultRanks = func(cores int) int {
			if o.Holdout > 0 && privateRanks(paths, reading) == 0 {
				return min(cores, o.Holdout)
			}
			return defaultRanks(paths, reading, o.Fit, cores)
		}
		opener := ranks.opening(paths, reading)
		return ranks.run(paths, output, func(ctx context.Context, c *collective.Comm) error {
			opened, err := opener.Open(ctx, c)
			if err != nil {
				return err
			}
			o.Fit.RootThreads = ranks.cores
			result, err := forecast.Run(ctx, c, opened, *o)
			if result == nil {
				return err
			}
			return ranks.deliver(ctx, result, withReport(output, result, report.Forecast), result.Warnings, result.Run, func() { printForecast(result) })
		})
	}
	return command
}
