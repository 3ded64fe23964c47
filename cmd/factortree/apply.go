package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/apply"
	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/model"
)

func applyCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "apply MODEL DATA... -o OUT",
		Short:   "Give the factors of new rows under a saved model",
		Example: `  factortree apply model this-month.csv -o now`,
		Args:    needs(2, "the folder of a fitted model, and a data file or folder"),
	}
	output, data, ranks := addOutputFlags(command, true, false), addDataFlags(command, "series"), addRankFlags(command, false)
	command.RunE = func(_ *cobra.Command, args []string) error {
		reading, err := data.options()
		if err := cmp.Or(err, output.required()); err != nil {
			return err
		} else if sameFile(args[0], output.Dir) {
			return usagef("-o %s would replace the model; choose another folder", output.Dir)
		}
		reading.Transform = "none"
		ranks.DefaultRanks = func(cores int) int { return defaultRanks(args[1:], reading, fit.Options{}, cores) }
		return ranks.run(args, output, func(ctx context.Context, c *collective.Comm) (err error) {
			var m *model.Model
			if c.Rank() == 0 {
				if m, err = model.Open(args[0]); err != nil {
					return err
				}
			}
			opened, err := fit.Open(ctx, c, args[1:], reading)
			if err != nil {
				return err
			}
			result, err := apply.Run(ctx, c, m, opened)
			if result == nil {
				return err
			}
			return ranks.deliver(ctx, result, output.Output, result.Warnings, result.Run, func() { printApplied(result) })
		})
	}
	return command
}

func printApplied(r *apply.Result) {
	const shown = 6
	fmt.Printf("Global factors of %d new row(s), with %d gap(s) filled:\n", len(r.Time), r.Filled)
	header, rows := "time", []string{}
	for j := range r.Factors.RawMatrix().Cols {
		header += fmt.Sprint("\tF", j+1)
	}
	if len(r.Time) > shown {
		rows = append(rows, "…"+strings.Repeat("\t", r.Factors.RawMatrix().Cols))
	}
	for i := max(len(r.Time)-shown, 0); i < len(r.Time); i++ {
		rows = append(rows, r.Time[i]+"\t"+strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.4g", r.Factors.RawRowView(i)), "[]"), " ", "\t"))
	}
	printTable(header, rows, len(rows))
}
