package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/rank/panel"
)

func inspectCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "inspect DATA...",
		Short: "Show how the data are understood, and export them clean",
		Example: `  factortree inspect download.csv
  factortree inspect current.csv --outliers 10 --export clean.csv`,
		Args: needs(1, "a data file or folder"),
	}
	export, ranks := "", 0
	section(command, "Output", func(f *pflag.FlagSet) {
		f.StringVar(&export, "export", "", "write the transformed panel to this CSV `FILE`: outliers blanked, neither centred nor filled")
		f.IntVarP(&ranks, "ranks", "n", 0, "show the plan for `N` ranks")
	})
	data, modelling := addDataFlags(command, "series"), addModelFlags(command, true)
	command.RunE = func(_ *cobra.Command, paths []string) error {
		reading, o, err := readOptions(data, modelling)
		if err != nil {
			return err
		} else if export != "" && privateRanks(paths, reading) > 0 {
			return usagef("--export would pool the series of every {rank}; inspect one site's path at a time")
		}
		opened, err := openLocally(paths, reading)
		if err != nil {
			return err
		}
		printFiles(opened)
		found, err := fit.Inspect(opened, o)
		if err != nil {
			return err
		}
		printPanel(opened, found)
		if warn(found.Warnings); opened.Len() > 1 {
			err = printPlan(opened, o, cmp.Or(ranks, privateRanks(paths, reading)))
		}
		if err != nil || export == "" {
			return err
		}
		return exportPanel(found, export, opened, reading.Groups)
	}
	return command
}

func printFiles(data *panel.Panel) {
	const most = 5
	files := data.Describe()
	for _, lines := range files[:min(len(files), most)] {
		for i := range lines[1:] {
			lines[i+1] = "  " + strings.Replace(lines[i+1], ": ", "\t", 1)
		}
		printTable(lines[0], lines[1:], len(lines))
	}
	if len(files) > most {
		fmt.Printf("… and %d more files\n\n", len(files)-most)
	}
}

func printPanel(data *panel.Panel, found *fit.Inspection) {
	names, transformed := []string{}, 0
	for j, s := range data.Series {
		if len(names) < 12 {
			names = append(names, data.Name(j))
		}
		if s.Transform != panel.Level {
			transformed++
		}
	}
	if len(names) < len(data.Series) {
		names = append(names, "…")
	}
	groups := "none given"
	if data.Groups != nil {
		groups = fmt.Sprint(len(data.Groups))
	}
	printTable("The panel", []string{
		fmt.Sprintf("  period\t%s to %s: %d rows, %s", data.Time(0), data.Time(data.Len()-1), data.Len(), data.Frequency()),
		fmt.Sprintf("  series\t%d, of which %d usable and %d transformed: %s", len(data.Series), found.Series, transformed, strings.Join(names, ", ")),
		fmt.Sprintf("  gaps\t%d in the usable series (%.2g%%), %d of them outliers", found.Gaps, 100*float64(found.Gaps)/float64(max(found.Series, 1)*data.Len()), found.Outliers),
		"  groups\t" + groups,
	}, 4)
}

// exportPanel writes the file aside first, and never over its own input.
func exportPanel(found *fit.Inspection, path string, data *panel.Panel, groups string) error {
	target, err := os.Stat(path)
	if err == nil && !target.Mode().IsRegular() { // such as /dev/stdout
		return writeFile(path, found.Export)
	}
	if slices.ContainsFunc(append(data.Describe(), []string{groups}), func(lines []string) bool { return sameFile(lines[0], path) }) {
		return usagef("--export %s would overwrite the input; choose another name", path)
	}
	draft := fmt.Sprintf("%s.partial-%d", path, os.Getpid())
	defer os.Remove(draft)
	if err := writeFile(draft, found.Export); err != nil {
		return err
	}
	fmt.Printf("Wrote %s.\n", path)
	return os.Rename(draft, path)
}

func sameFile(a, b string) bool {
	first, err := os.Stat(a)
	second, otherErr := os.Stat(b)
	return err == nil && otherErr == nil && os.SameFile(first, second)
}

func writeFile(path string, write func(io.Writer) error) error {
	file, err := os.Create(path)
	if err != nil {
		return usagef("--export: cannot create the file (%w); check its folder", errors.Unwrap(err))
	}
	buffered := bufio.NewWriter(file)
	return cmp.Or(write(buffered), buffered.Flush(), file.Close())
}
