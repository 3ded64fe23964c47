package main

import (
	"cmp"
	"context"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/rank"
	"github.com/factortree/factortree/rank/panel"
)

const (
	ranksSection   = "Ranks"
	clusterSection = "Clusters (srun and mpirun need none of these)"
)

// rankFlags say who computes the job, and never change its answer.
type rankFlags struct {
	rank.Config
	command    *cobra.Command
	checkpoint string
	opener     *fit.Opener
	meter
}

func addRankFlags(command *cobra.Command, checkpoints bool) *rankFlags {
	r := &rankFlags{command: command}
	section(command, ranksSection, func(f *pflag.FlagSet) {
		f.IntVarP(&r.Ranks, "ranks", "n", 0, "run `N` processes on this machine (default one per core, at most one per block)")
		f.IntVar(&r.Threads, "threads", 0, "use `N` threads in each rank (default its share of the cores)")
		if checkpoints {
			f.StringVar(&r.checkpoint, "checkpoint", "", "save finished work in this `FOLDER`, and reuse it when run again")
		}
		f.BoolVarP(&r.quiet, "quiet", "q", false, "show no progress and no summary")
	})
	section(command, clusterSection, func(f *pflag.FlagSet) {
		f.IntVar(&r.Rank, "rank", 0, "this process is rank `R`, from 0")
		f.IntVar(&r.Size, "size", 0, "of a job with `N` ranks")
		f.StringVar(&r.Job, "job", "", "an `ID` that keeps this job apart from others")
		f.StringVar(&r.Listen, "listen", "", "the `ADDRESS` on which rank 0's own server listens (default all, with TLS, if there are several hosts)")
		addServerFlags(f, &r.Config)
	})
	offer(command, "compress", "auto", "zstd", "none")
	return r
}

func addServerFlags(f *pflag.FlagSet, c *rank.Config) {
	f.StringSliceVar(&c.Servers.URLs, "nats", nil, "use the NATS servers at these `URLS`; a token goes in FACTORTREE_NATS_TOKEN")
	f.StringVar(&c.Servers.Credentials, "nats-creds", "", "a credentials `FILE` for them")
	f.StringVar(&c.Servers.CA, "nats-ca", "", "a `FILE` of certificate authorities to trust")
	f.StringVar(&c.Servers.Cert, "nats-cert", "", "a client certificate `FILE`")
	f.StringVar(&c.Servers.Key, "nats-key", "", "and its key `FILE`")
	f.StringVar((*string)(&c.Compression), "compress", "auto", "compress what ranks send: `auto|zstd|none`")
	f.DurationVar(&c.JoinTimeout, "join-timeout", 0, "wait this `LONG` for all the ranks to start (default 2m)")
	f.DurationVar(&c.PeerTimeout, "peer-timeout", 0, "give up on a frozen or cut-off rank after this `LONG` (default 1m)")
}

func (r *rankFlags) check() error {
	changed := r.command.Flags().Changed
	switch {
	case changed("ranks") && r.Ranks < 1 || changed("threads") && r.Threads < 1 || changed("size") && r.Size < 1 || r.Rank < 0:
		return usagef("-n, --threads and --size must be at least 1, and --rank at least 0")
	case changed("rank") && !changed("size"):
		return usagef("--rank needs --size, the number of ranks in the job")
	case !slices.Contains([]collective.Compression{collective.CompressAuto, collective.CompressZstd, collective.CompressNone}, r.Compression):
		return usagef("--compress %s: use auto, zstd or none", r.Compression)
	case changed("join-timeout") && r.JoinTimeout < time.Second/10 || changed("peer-timeout") && r.PeerTimeout < time.Second/2:
		return usagef("--join-timeout must be at least 100ms, and --peer-timeout at least 500ms")
	}
	return nil
}

// terms are what every rank must have been given alike.
func (r *rankFlags) terms(args []string) []string {
	terms := append([]string{"version " + model.Version(), r.command.Name()}, args...)
	r.command.Flags().VisitAll(func(f *pflag.Flag) {
		local := slices.Contains(f.Annotations[sectionKey], ranksSection) || slices.Contains(f.Annotations[sectionKey], clusterSection) || f.Name == "out"
		if !local && f.Value.String() != f.DefValue {
			terms = append(terms, "--"+f.Name+"="+f.Value.String())
		}
	})
	if r.checkpoint != "" {
		terms = append(terms, "--checkpoint")
	}
	return terms
}

func within(path, folder string) bool {
	path, _ = filepath.Abs(path)
	folder, _ = filepath.Abs(folder)
	relative, err := filepath.Rel(folder, path)
	return err == nil && filepath.IsLocal(relative)
}

// opening returns the opener of the job's data, which run gives a head start.
func (r *rankFlags) opening(paths []string, reading panel.Options) *fit.Opener {
	r.opener = fit.NewOpener(paths, reading)
	return r.opener
}

// run makes this process a rank of the job. Rank 0 checks the output first, if there is one.
func (r *rankFlags) run(args []string, output *outputFlags, job func(context.Context, *collective.Comm) error) error {
	if err := r.check(); err != nil {
		return err
	} else if r.checkpoint != "" && output.Dir != "" && within(r.checkpoint, output.Dir) {
		return usagef("--checkpoint %s lies in the result folder, which is replaced whole; choose a folder outside %s", r.checkpoint, output.Dir)
	}
	config := r.Config
	r.cores = cmp.Or(r.Threads, runtime.GOMAXPROCS(0))
	config.Terms, config.Beside = r.terms(args), cmp.Or(output.Dir, r.Beside)
	config.Report = func(err error) {
		r.stop()
		tell(err)
		output.Draft.Discard() // now, since a launcher kills this rank once another has exited
	}
	if !r.command.Flags().Changed("rank") {
		config.Rank = rank.Unset
	}
	checkOutput := sync.OnceValue(func() error {
		if output.Dir == "" {
			return nil
		}
		return output.Check()
	})
	config.WhileJoining = func() {
		if checkOutput() == nil && r.opener != nil {
			r.opener.SurveyAhead()
		}
	}
	err := rank.Run(r.command.Context(), config, func(ctx context.Context, c *collective.Comm) error {
		if c.Rank() == 0 && slices.ContainsFunc(config.Servers.URLs, func(url string) bool { return strings.Contains(url, "@") }) {
			warn([]string{"other users can see a secret in --nats; put it in FACTORTREE_NATS_TOKEN, or FACTORTREE_NATS_USER and FACTORTREE_NATS_PASSWORD"})
		}
		if c.Rank() == 0 {
			if err := checkOutput(); err != nil {
				return err
			}
		}
		return job(ctx, c)
	})
	if err != nil {
		return reported{err}
	}
	return nil
}
