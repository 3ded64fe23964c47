package main

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/rogpeppe/go-internal/testscript"
)

var large = flag.Bool("large", false, "run the cases that write gigabytes or start hundreds of processes")

// TestMain puts the program, a NATS server and a helper on the PATH as real commands.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"factortree": main, "nats-server": natsServer, "jumping-heap": jumpingHeap, "held-up-pacer": heldUpPacer})
}

func natsServer() {
	options, err := server.ConfigureOptions(flag.NewFlagSet("nats-server", flag.ExitOnError), os.Args[1:], nil, nil, nil)
	if err != nil {
		server.PrintAndDie(err.Error())
	}
	s, err := server.NewServer(options)
	if err != nil {
		server.PrintAndDie(err.Error())
	}
	s.ConfigureLogger()
	s.Start()
	s.WaitForShutdown()
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata/scripts", Setup: func(env *testscript.Env) error {
		env.Setenv("EXAMPLE", fromRoot("docs/example"))
		env.Setenv("GORACE", os.Getenv("GORACE"))
		return nil
	}, Cmds: map[string]func(*testscript.TestScript, bool, []string){
		// refused PATTERN ARGS... expects exit code 2 and one line that matches.
		"refused": func(ts *testscript.TestScript, _ bool, args []string) {
			err := ts.Exec("factortree", args[1:]...)
			message := ts.ReadFile("stderr")
			if fmt.Sprint(err) != "exit status 2" || strings.Count(message, "factortree:") != 1 || !strings.Contains(message, args[0]) {
				ts.Fatalf("%v: %s", err, message)
			}
		},
	}})
}

func fromRoot(path string) string {
	absolute, _ := filepath.Abs(filepath.Join("../..", path))
	return absolute
}

// A process is a command running in a test's folder.
type process struct {
	*exec.Cmd
	mu     sync.Mutex
	output bytes.Buffer
	ended  chan struct{}
}

func (p *process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(b)
}

func (p *process) said() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// wait returns the exit code, which is -1 after a signal.
func (p *process) wait() int {
	<-p.ended
	return p.ProcessState.ExitCode()
}

// A bench is a folder to run commands in.
type bench struct {
	*testing.T
	dir string
	env []string
}

func newBench(t *testing.T) *bench {
	t.Parallel()
	return &bench{T: t, dir: t.TempDir()}
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

func (b *bench) start(command string, args ...string) *process {
	b.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), 4*time.Minute)
	p := &process{Cmd: exec.CommandContext(ctx, command, args...), ended: make(chan struct{})}
	p.Dir, p.Env, p.Stdout, p.Stderr, p.WaitDelay = b.dir, append(os.Environ(), b.env...), p, p, 5*time.Second
	if err := p.Start(); err != nil {
		b.Fatal(err)
	}
	go func() {
		_ = p.Wait()
		close(p.ended)
	}()
	b.Cleanup(func() {
		cancel()
		p.wait()
	})
	return p
}

func (b *bench) succeed(processes ...*process) (output string) {
	b.Helper()
	for _, p := range processes {
		if p.wait() != 0 {
			b.Fatalf("%s: %v\n%s", p.Args, p.ProcessState, p.said())
		}
		output += p.said()
	}
	return output
}

// run runs factortree with words that are split at spaces, and expects success.
func (b *bench) run(words string, more ...string) string {
	b.Helper()
	return b.succeed(b.start("factortree", append(strings.Fields(words), more...)...))
}

// launch starts each rank as a launcher would.
func (b *bench) launch(size int, words string) (ranks []*process) {
	for rank := range size {
		ranks = append(ranks, b.start("factortree", strings.Fields(fmt.Sprintf("%s --listen 127.0.0.1 --rank %d --size %d", words, rank, size))...))
	}
	return ranks
}

func (b *bench) read(name string) string {
	b.Helper()
	content, err := os.ReadFile(b.path(name))
	if err != nil {
		b.Fatal(err)
	}
	return string(content)
}

func (b *bench) write(name, content string) {
	b.Helper()
	if err := os.WriteFile(b.path(name), []byte(content), 0o600); err != nil {
		b.Fatal(err)
	}
}

// requireSame compares two results' manifests, which hold every table's size and checksum.
func (b *bench) requireSame(want string, others ...string) {
	b.Helper()
	manifest := "model.json"
	if _, err := os.Stat(b.path(want + "/" + manifest)); err != nil {
		manifest = "result.json"
	}
	for _, other := range others {
		if b.read(want+"/"+manifest) != b.read(other+"/"+manifest) {
			b.Errorf("%s differs from %s", other, want)
		}
	}
}

func (b *bench) await(what string, condition func() bool) {
	b.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !condition(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatal("still waiting for ", what)
		}
	}
}

// need skips the test where a command is absent, except in CI, which installs them all.
func (b *bench) need(commands ...string) {
	b.Helper()
	if i := slices.IndexFunc(commands, func(c string) bool { _, err := exec.LookPath(c); return err != nil }); i >= 0 {
		b.unavailable(commands[i] + " is not installed")
	}
}

func (b *bench) unavailable(why string) {
	b.Helper()
	if os.Getenv("FACTORTREE_TEST_ALL") != "" {
		b.Fatal(why)
	}
	b.Skip(why)
}

const small = "simulate --num-groups 6 --series 12 --length 150 -o data"

func TestResultsDoNotDependOnRanksOrThreads(t *testing.T) {
	for name, job := range map[string]string{
		"fit":       "fit data",
		"deep":      "fit data --fanout 2 --keep global --compress zstd",
		"average":   "fit data --segments 3 --horizontal average --fanout 3",
		"partition": "fit data --partition correlation --num-groups 5",
		"forecast":  "forecast data --target g1_1,g4_2 --horizons 1,3 --holdout 9 --models 2glb+spf,lasso,sw",
		"study":     "study accuracy --num-groups 3 --series 12 --length 60,80 --replications 9",
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			b.run(small)
			b.run(job + " -n 1 --threads 3 -o one")
			for _, ranks := range []string{"2", "5", "16"} {
				b.run(job + " -o more -n " + ranks)
				b.requireSame("one", "more")
			}
		})
	}
}

func TestManyRanks(t *testing.T) {
	ranks := 64
	if *large {
		ranks = 256
	}
	b := &bench{T: t, dir: t.TempDir()} // not beside other tests, whose ranks it would starve
	b.run("simulate --num-groups 300 --series 12 --length 100 --format npy -o data")
	b.run("fit data --fanout 16 --format npy -n 1 -o one")
	b.run(fmt.Sprint("fit data --fanout 16 --format npy -o many -n ", ranks))
	b.requireSame("one", "many")
}

// The README's commands, other than installing and testing, run as they stand in a fresh checkout.
func TestReadmeCommands(t *testing.T) {
	b := newBench(t)
	readme, err := os.ReadFile(fromRoot("README.md"))
	if err == nil {
		err = os.CopyFS(b.path("docs/example"), os.DirFS(fromRoot("docs/example")))
	}
	if err != nil {
		t.Fatal(err)
	}
	ran := 0
	for line := range strings.Lines(string(readme)) {
		line, _, _ = strings.Cut(line, "#")
		if words, found := strings.CutPrefix(strings.Replace(line, "go run ./cmd/", "", 1), "factortree "); found && strings.Contains(line, " -") {
			b.run(words)
			ran++
		}
	}
	if ran < 3 {
		t.Errorf("found only %d commands", ran)
	}
}
