package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/partition"
	"github.com/factortree/factortree/jobs/report"
	"github.com/factortree/factortree/jobs/study"
)

func studyCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "study counts|accuracy|partitions|horizontal [DATA...] -o OUT",
		Short: "Run the paper's simulations, or compare strategies and schemes",
		Long: `Run a study, with its replications dealt out to the ranks.
  counts      how often the numbers of factors are right: the paper's Tables 1 and 2
  accuracy    errors in the loadings and components: the paper's box plots
  partitions  strategies side by side, on simulated data or on DATA
  horizontal  the three schemes' errors and traffic as segments grow`,
		Example: `  factortree study counts --example 2 --replications 100 -o counts
  factortree study partitions --num-groups 5,10,20 -o strategies
  factortree study partitions current.csv --standardize --target INDPRO --holdout 60 -o strategies`,
		Args: needs(1, "a name: counts, accuracy, partitions or horizontal"),
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(args) > 0 {
				return nil, cobra.ShellCompDirectiveDefault
			}
			return []string{"counts", "accuracy", "partitions", "horizontal"}, cobra.ShellCompDirectiveNoFileComp
		},
	}
	var o study.Options
	var strategies []string
	section(command, "Study (counts and accuracy default to the paper's grid)", func(f *pflag.FlagSet) {
		f.IntVar(&o.Example, "example", 1, "stationary factors, or unit roots: `1|2`")
		f.IntSliceVar(&o.NumGroups, "num-groups", nil, "a `LIST` of numbers of groups; in partitions, of groups to form")
		f.IntSliceVar(&o.Series, "series", nil, "a `LIST` of numbers of series in a group")
		f.IntSliceVar(&o.Length, "length", nil, "a `LIST` of numbers of rows")
		f.IntVar(&o.Replications, "replications", 0, "draw `N` panels in each cell (default 500, or 100 in partitions and horizontal)")
		f.StringSliceVar(&strategies, "partition", nil, "in partitions, the `STRATEGIES` to compare (default all)")
		f.IntVar(&o.TrueGroups, "true-groups", 10, "in partitions, simulate `M` groups")
		f.IntSliceVar(&o.Segments, "segments", nil, "in horizontal, a `LIST` of numbers of segments (default 1,2,4,8,16)")
	})
	output, modelling := addOutputFlags(command, false, true), addModelFlags(command, false)
	data, backtest, ranks := addDataFlags(command, "series-column"), addForecastFlags(command), addRankFlags(command, true)
	command.RunE = func(_ *cobra.Command, args []string) error {
		reading, fitting, err := readOptions(data, modelling)
		if err := cmp.Or(err, output.required()); err != nil {
			return err
		} else if command.Flags().Changed("replications") && o.Replications < 1 {
			return usagef("--replications must be at least 1")
		} else if o.Example < 1 {
			return usagef("--example %d: use 1 or 2", o.Example)
		}
		o.Fit, o.Seed = fitting, modelling.seed
		o.Fit.Checkpoint, o.Fit.Progress = ranks.checkpoint, ranks.report
		if backtest.Targets != nil {
			o.Forecast = backtest
		}
		for _, name := range strategies {
			strategy, err := partition.Named(name, o.Seed)
			if o.Strategies = append(o.Strategies, strategy); err != nil {
				return usagef("--partition: %w", err)
			}
		}
		return ranks.run(args, output, func(ctx context.Context, c *collective.Comm) (err error) {
			var warnings []string
			if len(args) > 1 {
				if o.Data, err = fit.Open(ctx, c, args[1:], reading); err != nil {
					return err
				}
				warnings = o.Data.Warnings
			}
			result, err := study.Run(ctx, c, args[0], o)
			if result == nil || err != nil {
				return err
			}
			return ranks.deliver(ctx, result, withReport(output, result, report.Study), warnings, result.Run, func() { printStudy(result) })
		})
	}
	return command
}
