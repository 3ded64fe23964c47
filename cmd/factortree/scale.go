package main

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/report"
	"github.com/factortree/factortree/jobs/scale"
	"github.com/factortree/factortree/jobs/simulate"
	"github.com/factortree/factortree/jobs/study"
	"github.com/factortree/factortree/rank"
)

const (
	sweepSection   = "Sweep"
	serversSection = "Messaging"
)

// A sweep launches the runs of the scale command.
type sweep struct {
	scale.Options
	command     *cobra.Command
	data        *dataFlags
	design      simulate.Design
	mode        string
	launcher    string
	threads     int
	collectives bool
}

func scaleCommand() *cobra.Command {
	s := &sweep{command: &cobra.Command{
		Use:   "scale [DATA...] --ranks 1,2,4,8 -o OUT",
		Short: "Measure strong and weak scaling, or the collectives",
		Long: `Time whole fits over a list of rank counts, on simulated data or on DATA.
Strong scaling keeps the panel. Weak scaling gives each rank the same share: of the groups if simulated, of the rows otherwise.`,
		Example: `  factortree scale --ranks 1,2,4,8 -o scaling
  factortree scale data/ --ranks 8,16,32 --launcher 'srun -n {ranks}' -o scaling
  factortree scale --collectives --ranks 2,4,8 -o collectives`,
	}}
	section(s.command, sweepSection, func(f *pflag.FlagSet) {
		f.IntSliceVarP(&s.Ranks, "ranks", "n", []int{1, 2, 4}, "a `LIST` of rank counts")
		f.StringVar(&s.mode, "mode", "both", "which scaling: `strong|weak|both`")
		f.BoolVar(&s.collectives, "collectives", false, "measure each collective's latency and bandwidth instead")
		f.StringVar(&s.launcher, "launcher", "", "a `COMMAND` that starts {ranks} ranks; by default they run on this machine")
		f.IntVar(&s.Repeats, "repeats", 3, "take the median of `N` runs")
		f.IntVar(&s.threads, "threads", 1, "use `N` threads in each rank")
		f.IntVar(&s.design.Groups, "num-groups", 0, "make `M` groups (default, if simulated, 8 for each of the most ranks)")
		f.IntVar(&s.design.Series, "series", 200, "simulate `P` series in a group")
		f.IntVar(&s.design.Length, "length", 5000, "and `T` rows")
	})
	output, modelling := addOutputFlags(s.command, false, true), addModelFlags(s.command, false)
	section(s.command, "Model", func(f *pflag.FlagSet) {
		f.String("partition", "", "form the groups of DATA by a `STRATEGY`")
		f.Int("segments", 0, "cut time into `N` blocks")
		f.String("horizontal", "exact", "how to combine the segments: `exact|average|segment`")
		f.String("keep", "all", "keep the tables of `all|global` nodes")
	})
	s.data = addDataFlags(s.command, "series-column")
	section(s.command, serversSection, func(f *pflag.FlagSet) { addServerFlags(f, &rank.Config{}) })
	offer(s.command, "mode", "strong", "weak", "both")
	s.command.RunE = func(_ *cobra.Command, paths []string) error {
		_, _, err := readOptions(s.data, modelling)
		if err := cmp.Or(err, output.required(), s.check()); err != nil {
			return err
		} else if err := output.Check(); err != nil {
			return err
		}
		ctx, stop := untilSignal(s.command)
		defer stop()
		var progress meter
		defer progress.stop()
		s.design.Example, s.design.Seed, s.Local, s.Progress = 1, modelling.seed, s.launcher == "", progress.report
		result, err := s.run(ctx, paths, output.Dir)
		if err != nil {
			return err
		}
		return progress.deliver(ctx, result, withReport(output, result, report.Study), nil, model.Run{}, func() { printStudy(result) })
	}
	return s.command
}

func (s *sweep) check() error {
	if s.Ranks = slices.Compact(slices.Sorted(slices.Values(s.Ranks))); s.collectives {
		s.Ranks = slices.DeleteFunc(s.Ranks, func(n int) bool { return n == 1 })
	}
	switch {
	case len(s.Ranks) == 0 || s.Ranks[0] < 1 || s.Repeats < 1 || s.threads < 1:
		return usagef("--ranks, --repeats and --threads must be at least 1, and --collectives needs 2 ranks")
	case s.mode != "strong" && s.mode != "weak" && s.mode != "both":
		return usagef("--mode %s: use strong, weak or both", s.mode)
	case s.launcher != "" && !strings.Contains(s.launcher, "{ranks}"):
		return usagef("--launcher must hold {ranks}, as in 'srun -n {ranks}'")
	}
	return nil
}

func (s *sweep) run(ctx context.Context, paths []string, out string) (result *study.Result, err error) {
	// Beside the result, since a launcher's ranks share that file system.
	if err = os.MkdirAll(filepath.Dir(filepath.Clean(out)), 0o777); err == nil {
		s.Scratch, err = os.MkdirTemp(filepath.Dir(filepath.Clean(out)), ".factortree-scale-")
	}
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(s.Scratch)
	if s.collectives {
		return scale.Collectives(ctx, s.Options, func(ctx context.Context, ranks int) ([]byte, error) {
			found := filepath.Join(s.Scratch, "collectives.json")
			if err := s.launch(ctx, ranks, "time-collectives", found); err != nil {
				return nil, err
			}
			return os.ReadFile(found)
		})
	}
	dataFor, err := s.prepare(ctx, paths)
	if err != nil {
		return nil, err
	}
	fit := func(ctx context.Context, size, ranks int, out string) error {
		return s.launch(ctx, ranks, slices.Concat([]string{"fit", "--format=npy", "--no-report", "--quiet", "--out=" + out}, s.forwarded(false), dataFor(size))...)
	}
	workloads := map[string][]scale.Workload{"strong": {{Fit: fit}}, "weak": {{Weak: true, Fit: fit}}, "both": {{Fit: fit}, {Weak: true, Fit: fit}}}
	return scale.Fits(ctx, s.Options, workloads[s.mode]...)
}

// prepare returns the arguments that name the share of the data meant for so many ranks.
func (s *sweep) prepare(ctx context.Context, paths []string) (func(size int) []string, error) {
	most := slices.Max(s.Ranks)
	if len(paths) > 0 {
		reading, _ := s.data.options()
		data, err := openLocally(paths, reading)
		if paths = append([]string{"--"}, paths...); s.design.Groups > 0 {
			paths = slices.Insert(paths, 0, fmt.Sprint("--num-groups=", s.design.Groups))
		}
		return func(size int) []string {
			return append([]string{"--to=" + data.Time(max(data.Len()*size/most, 1)-1)}, paths...)
		}, err
	}
	s.design.Groups = cmp.Or(s.design.Groups, 8*most)
	process, err := simulate.New(s.design)
	if err != nil {
		return nil, err
	}
	folder := filepath.Join(s.Scratch, "data")
	if err := process.Save(ctx, model.Output{Dir: folder, Format: "npy"}); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(folder)
	entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool { return filepath.Ext(e.Name()) != ".npy" })
	for _, size := range s.Ranks { // a folder of links for each share
		share := filepath.Join(s.Scratch, strconv.Itoa(size))
		err = cmp.Or(err, os.Mkdir(share, 0o777))
		for _, entry := range entries[:max(len(entries)*size/most, min(len(entries), 1))] {
			if from, to := filepath.Join(folder, entry.Name()), filepath.Join(share, entry.Name()); os.Link(from, to) != nil {
				err = cmp.Or(err, os.Symlink(filepath.Join("..", "data", entry.Name()), to))
			}
		}
	}
	return func(size int) []string { return []string{"--", filepath.Join(s.Scratch, strconv.Itoa(size))} }, err
}

// forwarded returns the given flags that are the runs' business: those about messaging, or those about the model and the data.
func (s *sweep) forwarded(messaging bool) (flags []string) {
	s.command.Flags().Visit(func(f *pflag.Flag) {
		title, name, values := f.Annotations[sectionKey][0], strings.TrimSuffix(f.Name, "-column"), []string{f.Value.String()}
		if list, ok := f.Value.(pflag.SliceValue); ok {
			values = nil
			for _, value := range list.GetSlice() {
				values = append(values, `"`+strings.ReplaceAll(value, `"`, `""`)+`"`)
			}
		}
		for i := 0; title != sweepSection && title != "Output" && (title == serversSection) == messaging && i < len(values); i++ {
			flags = append(flags, "--"+name+"="+values[i])
		}
	})
	return flags
}

// launch runs this program on some ranks. The launcher is split at spaces; no shell sees it.
func (s *sweep) launch(ctx context.Context, ranks int, args ...string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	words := append(strings.Fields(strings.ReplaceAll(s.launcher, "{ranks}", strconv.Itoa(ranks))), self, args[0], "--job="+rand.Text(), fmt.Sprint("--threads=", s.threads), fmt.Sprint("--ranks=", ranks))
	if s.launcher == "" {
		words = append(words, "--rank=0", "--size=1")
	}
	words = slices.Concat(words, s.forwarded(true), args[1:])
	var complaints bytes.Buffer
	run := exec.CommandContext(ctx, words[0], words[1:]...)
	run.Stderr, run.WaitDelay = &complaints, 10*time.Second
	run.Cancel = func() error { return run.Process.Signal(syscall.SIGTERM) }
	if err := run.Run(); err != nil {
		failure := fmt.Errorf("the run on %d rank(s) failed: %s", ranks, cmp.Or(strings.TrimSpace(strings.TrimPrefix(complaints.String(), "factortree:")), err.Error()))
		if exit, exited := errors.AsType[*exec.ExitError](err); !exited || exit.ExitCode() == 2 {
			failure = usageError{failure}
		}
		return cmp.Or(context.Cause(ctx), failure)
	}
	return nil
}

// timeCollectivesCommand is the job that scale --collectives launches.
func timeCollectivesCommand() *cobra.Command {
	command := &cobra.Command{Use: "time-collectives FILE", Hidden: true, Args: cobra.ExactArgs(1)}
	ranks := addRankFlags(command, false)
	command.RunE = func(_ *cobra.Command, args []string) error {
		ranks.Beside = args[0]
		return ranks.run(args, &outputFlags{}, func(ctx context.Context, c *collective.Comm) error {
			var found bytes.Buffer
			if err := scale.TimeCollectives(ctx, c, &found); err != nil || c.Rank() != 0 {
				return err
			}
			return os.WriteFile(args[0], found.Bytes(), 0o666)
		})
	}
	return command
}
