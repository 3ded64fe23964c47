package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/factortree/factortree/jobs/report"
)

func reportCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "report FOLDER",
		Short:   "Write report.html anew for a fit, a forecast or a study",
		Example: `  factortree report model`,
		Args:    cobra.MatchAll(needs(1, "the folder of a result"), cobra.MaximumNArgs(1)),
		RunE: func(_ *cobra.Command, args []string) error {
			path, err := report.Rebuild(args[0])
			if err == nil {
				fmt.Printf("Wrote %s.\n", path)
			}
			return err
		},
	}
}
