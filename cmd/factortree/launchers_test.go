//go:build linux

package main

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

func launcherBench(t *testing.T, commands ...string) *bench {
	b := newBench(t)
	b.need(commands...)
	b.run(small)
	b.run("fit data -n 1 -o one")
	return b
}

func helper(name string) string { return fromRoot("cmd/factortree/testdata/" + name) }

func (b *bench) requireRanks(result, ranks string) {
	b.Helper()
	if b.requireSame("one", result); !strings.Contains(b.read(result+"/run.json"), `"ranks": `+ranks+",") {
		b.Errorf("%s did not run on %s ranks", result, ranks)
	}
}

func TestSlurm(t *testing.T) {
	b := launcherBench(t, "slurmctld", "slurmd", "sbatch", "munged")
	b.env = []string{"SCRIPTS=" + fromRoot("scripts/slurm")}
	b.write("direct.sbatch", "#!/bin/sh\nexec factortree fit data --join-timeout 20s -n 2 -o direct\n")
	b.succeed(b.isolated(helper("slurm.sh"), "sh", "-ec", `trap 'cat slurm-*.out' EXIT
		sbatch "$SCRIPTS/fit.sbatch" data -o plain
		sbatch "$SCRIPTS/nats-cluster.sbatch" data -o clustered
		sbatch --ntasks 4 direct.sbatch
		sbatch --nodes 2 --ntasks-per-node 2 "$SCRIPTS/scale.sbatch" --repeats 1 --mode strong --series 20 --length 100 -o sweep
		while squeue --noheader | grep -q .; do sleep 0.2; done
		test -d plain -a -d clustered -a -d direct -a -d sweep`))
	b.requireRanks("plain", "12")
	b.requireRanks("clustered", "12")
	b.requireRanks("direct", "2")
	if table := b.read("sweep/scale.csv"); !strings.Contains(table, "\nstrong,4,") {
		t.Error(table)
	}
}

func TestMpirun(t *testing.T) {
	b := launcherBench(t, "mpirun")
	b.succeed(b.isolated("sh", "-ec", "ip link set lo up; hostname localhost; mpirun --allow-run-as-root --oversubscribe -n 8 factortree fit data -o out"))
	b.requireRanks("out", "8")
}

func TestSSH(t *testing.T) {
	b := launcherBench(t, "sshd", "ssh")
	program, _ := exec.LookPath("factortree")
	b.env = []string{"FACTORTREE=" + program, "RUN=" + fromRoot("scripts/ssh/run.sh")}
	b.write("hosts", "# three ranks\n127.0.0.1\n127.0.0.1\n\n127.0.0.1\n")
	if err := os.Rename(b.path("data"), b.path("it's $my data")); err != nil {
		t.Fatal(err)
	}
	// The second job's launcher is killed, and its ranks must follow.
	b.succeed(b.isolated(helper("sshd.sh"), "bash", "-ec", `"$RUN" hosts fit "$0" -o out
		"$RUN" hosts `+endless+` & until test -d pieces; do sleep 0.1; done; kill -9 $!
		while grep -qs '^factortree' /proc/[0-9]*/comm; do ((SECONDS < 120)); sleep 0.1; done`, "it's $my data"))
	b.requireRanks("out", "3")
}

func TestSeparateHosts(t *testing.T) {
	b := launcherBench(t)
	b.succeed(b.isolated(helper("hosts.sh"), "data"))
	b.requireRanks("clustered", "4")
	b.requireRanks("embedded", "4")
}
