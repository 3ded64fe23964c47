package main

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/report"
	"github.com/factortree/factortree/rank"
	"github.com/factortree/factortree/rank/panel"
)

func fitCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "fit DATA... -o OUT",
		Short: "Fit the hierarchical factor model",
		Long: `Fit the hierarchical factor model.
DATA is a file, several files or a folder; with several, each file is a group. {rank} in a path is each rank's own.`,
		Example: `  factortree fit prices.csv --groups groups.csv --transform logdiff -o model
  factortree fit current.csv --groups fred-md --outliers 10 --standardize -o model
  factortree fit data/ --segments 8 -n 16 --dry-run
  srun factortree fit data/ --fanout 32 --keep global -o model`,
		Args: needs(1, "a data file or folder"),
	}
	output, keep, dryRun := addOutputFlags(command, true, true), "", false
	section(command, "Output", func(f *pflag.FlagSet) {
		f.StringVar(&keep, "keep", "all", "keep the tables of `all|global` nodes")
		f.BoolVar(&dryRun, "dry-run", false, "show the tree and the plan, and fit nothing")
	})
	offer(command, "keep", "all", "global")
	data, modelling, ranks := addDataFlags(command, "series"), addModelFlags(command, true), addRankFlags(command, true)
	command.RunE = func(_ *cobra.Command, paths []string) error {
		reading, o, err := readOptions(data, modelling)
		if err != nil {
			return err
		} else if keep != "all" && keep != "global" {
			return usagef("--keep %s: use all or global", keep)
		}
		o.KeepGlobal, o.Checkpoint, o.Progress, o.Lazy = keep == "global", ranks.checkpoint, ranks.report, true
		if dryRun {
			return describePlan(paths, reading, o, cmp.Or(ranks.Ranks, ranks.Size))
		}
		if err := output.required(); err != nil {
			return err
		}
		ranks.DefaultRanks = func(cores int) int { return defaultRanks(paths, reading, o, cores) }
		o.Draft = model.NewDraft(output.Output)
		output.Draft, output.Release = o.Draft, true
		opener := ranks.opening(paths, reading)
		return ranks.run(paths, output, func(ctx context.Context, c *collective.Comm) error {
			opened, err := opener.Open(ctx, c)
			if err != nil {
				return err
			}
			o.RootThreads, o.OnIdle = ranks.cores, func() { rank.LendCores(ctx) }
			m, err := fit.Run(ctx, c, opened, o)
			if m == nil {
				return err
			}
			return ranks.deliver(ctx, m, withReport(output, m, report.Fit), m.Warnings, m.Run, func() { printModel(m) })
		})
	}
	return command
}

func readOptions(data *dataFlags, modelling *modelFlags) (panel.Options, fit.Options, error) {
	reading, err := data.options()
	if err != nil {
		return reading, fit.Options{}, err
	}
	o, err := modelling.options(reading)
	return reading, o, err
}

// defaultRanks is one for each set of private files, or else one per core but at most
// one per block. It reads as little as it can, and leaves any error for the job to report.
func defaultRanks(paths []string, reading panel.Options, o fit.Options, cores int) int {
	if private := privateRanks(paths, reading); private > 0 {
		return private
	}
	files, err := panel.List(paths, panel.Shared, reading)
	if err == nil && len(files) > 1 && reading.Groups == "" && reading.GroupBy == nil && o.Partition == nil && o.NumGroups == 0 {
		return min(len(files)*max(o.Segments, 1), cores)
	}
	if max(o.Segments, 1)*max(o.NumGroups, 1) >= cores {
		return cores
	}
	data, err := panel.Open(paths, reading)
	if err != nil {
		return 1
	}
	plan, err := fit.NewPlan(data, o, 1)
	if err != nil {
		return 1
	}
	return min(plan.Blocks(), cores)
}

// privateRanks counts the ranks that have files of their own on this machine.
func privateRanks(paths []string, reading panel.Options) (count int) {
	for ; count < rank.MaxLocalRanks; count++ {
		if files, err := panel.List(paths, count, reading); err != nil || len(files) == 0 {
			break
		}
	}
	return count
}

// describePlan prints the plan for so many ranks, or for the default number if that is 0.
func describePlan(paths []string, reading panel.Options, o fit.Options, ranks int) error {
	data, err := openLocally(paths, reading)
	if err != nil {
		return err
	}
	warn(data.Warnings)
	return printPlan(data, o, cmp.Or(ranks, privateRanks(paths, reading)))
}

// openLocally opens a panel without starting ranks, with whichever {rank} files are on this machine.
func openLocally(paths []string, reading panel.Options) (data *panel.Panel, err error) {
	err = collective.Run(context.Background(), max(privateRanks(paths, reading), 1), func(ctx context.Context, c *collective.Comm) error {
		opened, err := fit.Open(ctx, c, paths, reading)
		if c.Rank() == 0 {
			data = opened
		}
		return err
	})
	return data, err
}

func printPlan(data *panel.Panel, o fit.Options, ranks int) error {
	plan, err := fit.NewPlan(data, o, cmp.Or(ranks, runtime.GOMAXPROCS(0)))
	if err == nil && ranks == 0 && plan.Blocks() < runtime.GOMAXPROCS(0) {
		plan, err = fit.NewPlan(data, o, plan.Blocks())
	}
	if err != nil {
		return err
	}
	var text strings.Builder
	err = plan.Describe(&text)
	fmt.Print(printable(text.String()))
	return err
}
