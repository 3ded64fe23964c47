package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const sectionKey = "section"

// section adds flags that help shows together under a title.
func section(command *cobra.Command, title string, define func(*pflag.FlagSet)) {
	set := pflag.NewFlagSet(title, pflag.ContinueOnError)
	set.SortFlags, command.Flags().SortFlags = false, false
	define(set)
	set.VisitAll(func(f *pflag.Flag) { _ = set.SetAnnotation(f.Name, sectionKey, []string{title}) })
	command.Flags().AddFlagSet(set)
}

// offer completes a flag's value in the shell.
func offer(command *cobra.Command, flag string, choices ...string) {
	_ = command.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}

func help(command *cobra.Command, _ []string) {
	w := command.OutOrStdout()
	fmt.Fprintln(w, cmp.Or(command.Long, command.Short+"."))
	if command.Example != "" {
		fmt.Fprintf(w, "\nExamples:\n%s\n", command.Example)
	}
	if command.HasAvailableSubCommands() {
		fmt.Fprintln(w, "\nCommands:")
		for _, sub := range command.Commands() {
			if sub.IsAvailableCommand() {
				fmt.Fprintf(w, "  %-11s %s\n", sub.Name(), sub.Short)
			}
		}
		fmt.Fprintf(w, "\n'%s COMMAND --help' lists a command's flags, and 'factortree --version' gives the version.\n", command.CommandPath())
		return
	}
	fmt.Fprintf(w, "\nUsage:\n  %s\n", command.UseLine())
	var titles []string
	sets := map[string]*pflag.FlagSet{}
	command.Flags().VisitAll(func(f *pflag.Flag) {
		title := append(f.Annotations[sectionKey], "Flags")[0]
		if f.Name == "help" {
			return
		} else if sets[title] == nil {
			sets[title], titles = &pflag.FlagSet{}, append(titles, title)
		}
		sets[title].AddFlag(f)
	})
	for _, title := range titles {
		fmt.Fprintf(w, "\n%s:\n%s", title, sets[title].FlagUsagesWrapped(110))
	}
}

// explainFlagError adds the nearest flag to a mistyped one, and spares the user strconv's wording.
func explainFlagError(command *cobra.Command, err error) error {
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		kind := invalid.GetFlag().Value.Type()
		wanted := map[string]string{"int": "a whole number", "uint64": "a whole number", "float64": "a number",
			"intSlice": "whole numbers with commas between them", "duration": "a time such as 30s or 5m"}[kind]
		if wanted != "" {
			return fmt.Errorf("--%s %s: it takes %s", invalid.GetFlag().Name, invalid.GetValue(), wanted)
		}
	}
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	name := cmp.Or(unknown.GetSpecifiedShortnames(), unknown.GetSpecifiedName())
	nearest, least := "", 3
	command.Flags().VisitAll(func(f *pflag.Flag) {
		distance := editDistance(name, f.Name)
		if len(name) > 2 && strings.Contains(f.Name, name) {
			distance = min(distance, 2)
		}
		if distance < least && len(name) > 1 {
			nearest, least = f.Name, distance
		}
	})
	if nearest == "" {
		return err
	}
	return fmt.Errorf("%w; did you mean --%s?", err, nearest)
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		above := slices.Clone(row)
		row[0] = i + 1
		for j := range len(b) {
			change := above[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, above[j+1]+1, row[j]+1)
		}
	}
	return row[len(b)]
}

// checkValues catches the mistakes in a flag's value that would otherwise show up as something else.
func checkValues(command *cobra.Command, args []string) (err error) {
	command.Flags().Visit(func(f *pflag.Flag) {
		if list, ok := f.Value.(pflag.SliceValue); ok && len(args) > 1 && f.Name != "na" {
			if items := list.GetSlice(); len(items) > 1 && items[len(items)-1] == "" {
				err = fmt.Errorf("--%s ends in a comma; write its list without spaces", f.Name)
			}
		}
		if slices.Contains([]string{"out", "checkpoint", "export"}, f.Name) && strings.Contains(f.Value.String(), "{rank}") {
			err = fmt.Errorf("--%s %s: {rank} works only in DATA and --groups; give one path", f.Name, f.Value)
		}
	})
	return err
}

// needs checks that there are at least so many arguments.
func needs(count int, what string) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		if len(args) < count {
			return fmt.Errorf("%s needs %s", command.Name(), what)
		}
		return nil
	}
}
