// Command factortree finds what many time series have in common, across the ranks of a job.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	_ "github.com/factortree/factortree/cmd/factortree/internal/early" // for its init
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/standby"
)

func main() {
	paceCollections()
	standby.Main(run)
}

func run() int {
	root := &cobra.Command{
		Use:     "factortree",
		Short:   "Find what thousands of time series have in common, without moving them to one machine",
		Version: model.Version(),
		Example: `  factortree inspect prices.csv
  factortree fit prices.csv --groups groups.csv --transform logdiff -o model
  factortree forecast current.csv --groups fred-md --standardize --target INDPRO -o forecast
  srun factortree fit data/ -o model`,
		SilenceErrors: true, SilenceUsage: true, SuggestionsMinimumDistance: 2,
	}
	root.AddCommand(fitCommand())
	if len(os.Args) < 2 || os.Args[1] != "fit" { // the others' flags would cost every rank half a millisecond
		root.AddCommand(forecastCommand(), applyCommand(), inspectCommand(), reportCommand(),
			simulateCommand(), studyCommand(), scaleCommand(), timeCollectivesCommand())
	}
	cobra.EnableCommandSorting = false
	root.SetHelpFunc(help)
	root.SetFlagErrorFunc(explainFlagError)
	started := false
	root.PersistentPreRunE = func(command *cobra.Command, args []string) error {
		_, err := linalg.Kernel()
		err = cmp.Or(err, checkValues(command, args))
		started = err == nil
		return err
	}
	command, err := root.ExecuteContextC(context.Background())
	var input interface{ BadInput() bool }
	switch _, told := errors.AsType[reported](err); {
	case err == nil:
		return 0
	case !started:
		tell(fmt.Errorf("%s\nSee '%s --help'.", strings.TrimSpace(err.Error()), command.CommandPath())) //nolint:staticcheck // two sentences for the user
		return 2
	case !told:
		tell(err)
	}
	if errors.As(err, &input) && input.BadInput() {
		return 2
	}
	return 1
}

// reported is a failure that some rank has told the user about.
type reported struct{ error }

func (r reported) Unwrap() error { return r.error }

type usageError struct{ error }

func (usageError) BadInput() bool { return true }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func tell(err error) { fmt.Fprintln(os.Stderr, "factortree:", printable(err.Error())) }

func warn(warnings []string) {
	const most = 25
	for _, warning := range warnings[:min(len(warnings), most)] {
		fmt.Fprintln(os.Stderr, "warning:", printable(warning))
	}
	if len(warnings) > most {
		fmt.Fprintf(os.Stderr, "warning: and %d more, which are in the result\n", len(warnings)-most)
	}
}

// printable keeps a name from a file from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' && r != '\n' && r != '\t' || r >= 0x7f && r < 0xa0 {
			return '\uFFFD'
		}
		return r
	}, text)
}
