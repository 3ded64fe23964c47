package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/factortree/factortree/jobs/simulate"
)

func simulateCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "simulate -o DIR",
		Short: "Draw a panel from one of the paper's examples",
		Long:  "Draw a panel from one of the paper's examples: a file for each group, and the true parameters and factors in DIR/_truth.",
		Example: `  factortree simulate --example 1 --num-groups 10 --series 30 --length 400 -o data
  factortree fit data -o model`,
		Args: cobra.NoArgs,
	}
	var design simulate.Design
	section(command, "Simulation", func(f *pflag.FlagSet) {
		f.IntVar(&design.Example, "example", 1, "stationary factors, or unit roots: `1|2`")
		f.IntVar(&design.Groups, "num-groups", 10, "draw `M` groups")
		f.IntVar(&design.Series, "series", 30, "of `P` series each")
		f.IntVar(&design.Length, "length", 400, "over `T` rows")
		f.Uint64Var(&design.Seed, "seed", 1, "the `SEED` of the parameters and the noise")
	})
	output := addOutputFlags(command, true, false)
	command.RunE = func(*cobra.Command, []string) error {
		process, err := simulate.New(design)
		if err := cmp.Or(err, output.required()); err != nil {
			return err
		}
		ctx, stop := untilSignal(command)
		defer stop()
		if err := process.Save(ctx, output.Output); err != nil {
			return err
		}
		fmt.Printf("Wrote %d groups of %d series over %d rows to %s. Fit them with:\n  factortree fit %[4]s%s -o model\n",
			design.Groups, design.Series, design.Length, output.Dir, map[int]string{2: " --unit-root"}[design.Example])
		return nil
	}
	return command
}

// untilSignal lets a command that is no rank clean up when it is interrupted.
func untilSignal(command *cobra.Command) (context.Context, context.CancelFunc) {
	return signal.NotifyContext(command.Context(), os.Interrupt, syscall.SIGTERM)
}
