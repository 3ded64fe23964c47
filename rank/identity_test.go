package rank

import (
	"fmt"
	"strings"
	"testing"
)

func TestIdentify(t *testing.T) {
	const task = "SLURM_JOB_ID=9 SLURM_STEP_ID=0 SLURM_PROCID=5 SLURM_STEP_NUM_TASKS=7 SLURM_NODEID=2 SLURM_STEP_TASKS_PER_NODE=2(x3),1 "
	for _, c := range []struct {
		env    string
		config Config
		want   string // launcher, rank, size, ranks on this host
	}{
		{"", Config{Ranks: 3}, " 0 3 3"},
		{"", Config{DefaultRanks: func(int) int { return 5 }}, " 0 5 5"},
		{task, Config{}, "Slurm 5 7 2"},
		{task + "OMPI_COMM_WORLD_RANK=11 OMPI_COMM_WORLD_SIZE=12 OMPI_COMM_WORLD_LOCAL_SIZE=4", Config{}, "Open MPI 11 12 4"},
		{task + "PMI_RANK=1 PMI_SIZE=2", Config{Ranks: 2}, "PMI 1 2 0"},
		{task, Config{Rank: 1, Size: 2}, "--rank and --size 1 2 0"},
		{task, Config{Size: 1, Ranks: 4}, " 0 4 4"},
		{task, Config{Ranks: 4}, "Slurm started 7 ranks, but -n asks for 4"},
		{"SLURM_JOB_ID=9 SLURM_PROCID=0 SLURM_NTASKS=8", Config{Ranks: 2}, " 0 2 2"},
		{"SLURM_PROCID=0 SLURM_STEP_ID=-5 SLURM_STEP_NUM_TASKS=8", Config{Ranks: 2}, " 0 2 2"},
		{"SLURM_PROCID=0 SLURM_STEP_ID=4294967290 SLURM_STEP_NUM_TASKS=8", Config{Ranks: 2}, " 0 2 2"},
		{"FLUX_TASK_RANK=2 FLUX_JOB_SIZE=3 FLUX_JOB_ID=ƒ2", Config{}, "Flux 2 3 0"},
		{"RANK=1 WORLD_SIZE=2", Config{Ranks: 1}, " 0 1 1"},
		{"RANK=1 WORLD_SIZE=2 LOCAL_RANK=1 LOCAL_WORLD_SIZE=2", Config{}, "torchrun 1 2 2"},
		{"JOB_COMPLETION_INDEX=6", Config{Rank: Unset, Size: 8}, "Kubernetes 6 8 0"},
		{"", Config{Rank: Unset, Size: 8}, "--size needs --rank"},
		{"", Config{Rank: 8, Size: 8}, "--rank and --size gives rank 8 of 8"},
	} {
		env := map[string]string{}
		for setting := range strings.FieldsSeq(c.env) {
			name, value, _ := strings.Cut(setting, "=")
			env[name] = value
		}
		id, err := identify(c.config, func(name string) string { return env[name] })
		got := fmt.Sprintf("%s %d %d %d", id.launcher, id.rank, id.size, id.neighbours)
		if err != nil {
			got = err.Error()
		}
		if !strings.HasPrefix(got, c.want) {
			t.Errorf("%s: got %q, want %q", c.env, got, c.want)
		}
	}
}
