package rank

import (
	"cmp"
	"runtime"
	"strconv"
	"strings"

	"github.com/factortree/factortree/rank/internal/child"
)

// The launchers that are not cluster launchers.
const (
	none    = ""
	spawned = "a local rank 0"
)

// identity is a process's place in a job.
type identity struct {
	launcher   string
	rank, size int
	neighbours int    // ranks on this host, if known
	cores      int    // cores that are this rank's alone, if known
	job        string // the launcher's name for this run
}

// A launcher lists the environment variables through which it speaks.
type launcher struct {
	name, rank, size, neighbours string
	job                          []string
}

// launchers nest: mpirun starts its daemons with srun, and their children inherit
// Slurm's numbers. So the innermost comes first, and all numbers come from one.
var launchers = []launcher{
	{spawned, child.RankVariable, child.SizeVariable, child.SizeVariable, nil},
	{"torchrun", "RANK", "WORLD_SIZE", "LOCAL_WORLD_SIZE", []string{"TORCHELASTIC_RUN_ID", "TORCHELASTIC_RESTART_COUNT"}},
	{"Open MPI", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_LOCAL_SIZE", []string{"PMIX_NAMESPACE"}},
	{"PMI", "PMI_RANK", "PMI_SIZE", "MPI_LOCALNRANKS", nil},
	{"PALS", "PALS_RANKID", "", "PALS_LOCAL_SIZE", []string{"PALS_APID"}},
	{"jsrun", "JSM_NAMESPACE_RANK", "JSM_NAMESPACE_SIZE", "", nil},
	{"Flux", "FLUX_TASK_RANK", "FLUX_JOB_SIZE", "", nil},
	{"Slurm", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS", "", []string{"SLURM_STEP_ID"}},
	{"Kubernetes", "JOB_COMPLETION_INDEX", "", "", nil},
}

// batchJob names the allocation, whichever launcher runs within it.
var batchJob = []string{"SLURM_JOB_ID", "SLURM_RESTART_COUNT", "PBS_JOBID", "LSB_JOBID", "FLUX_JOB_ID"}

// Unset as Config.Rank, beside a positive Size, takes the rank from a launcher
// that tells no size, such as a Kubernetes indexed Job.
const Unset = -1

func identify(c Config, getenv func(string) string) (identity, error) {
	id := detect(c, getenv)
	if c.Size > 0 && id.launcher != spawned {
		if c.Rank != Unset {
			id = identity{launcher: "--rank and --size", rank: c.Rank}
		} else if id.launcher == none && c.Size > 1 {
			return id, usagef("--size needs --rank, since no launcher has set one")
		}
		id.size = c.Size
	}
	for _, name := range batchJob {
		id.job += getenv(name) + "/"
	}
	switch {
	case id.launcher != none && (id.rank < 0 || id.rank >= id.size):
		return id, usagef("%s gives rank %d of %d, but ranks run from 0 to the size less one", id.launcher, id.rank, id.size)
	case id.launcher == spawned:
	case id.size > 1 && c.Ranks > 0 && c.Ranks != id.size:
		return id, usagef("%s started %d ranks, but -n asks for %d; leave out -n, or add --rank 0 --size 1 to ignore the launcher", id.launcher, id.size, c.Ranks)
	case c.Ranks < 0 || id.size <= 1 && c.Ranks > MaxLocalRanks:
		return id, usagef("-n must be from 1 to %d; use a cluster launcher for more ranks", MaxLocalRanks)
	case id.size <= 1: // a lone task may spread over its cores
		size := cmp.Or(c.Ranks, runtime.GOMAXPROCS(0))
		if c.Ranks == 0 && c.DefaultRanks != nil {
			size = max(c.DefaultRanks(size), 1)
		}
		return identity{size: size, neighbours: size}, nil
	}
	return id, nil
}

func detect(c Config, getenv func(string) string) identity {
	number := func(name string) int {
		n, err := strconv.Atoi(getenv(name))
		if err != nil {
			return -1
		}
		return n
	}
	// A batch script and salloc's shell have a task number but no real step.
	step := number("SLURM_STEP_ID")
	inStep := step >= 0 && step < 0xfffffff0
	for _, l := range launchers {
		id := identity{launcher: l.name, rank: number(l.rank), size: number(l.size), neighbours: max(number(l.neighbours), 0)}
		if id.rank < 0 || id.size < 0 && c.Size <= 0 || l.name == "Slurm" && !inStep || l.name == "torchrun" && getenv("LOCAL_RANK") == "" {
			continue
		}
		for _, name := range l.job {
			id.job += getenv(name) + "/"
		}
		switch {
		case l.name == "Slurm":
			id.neighbours = tasksOnNode(getenv("SLURM_STEP_TASKS_PER_NODE"), number("SLURM_NODEID"))
			id.cores = max(number("SLURM_CPUS_PER_TASK"), 1)
		case l.name == "Open MPI" && getenv("OMPI_MCA_orte_bound_at_launch") == "1" && id.size <= 2:
			id.cores = runtime.GOMAXPROCS(0) // bound to cores; larger jobs share sockets
		}
		return id
	}
	return identity{}
}

// tasksOnNode reads an entry of a Slurm list, in which "2(x3),1" means 2,2,2,1.
func tasksOnNode(list string, node int) int {
	for entry := range strings.SplitSeq(list, ",") {
		count, repeat, _ := strings.Cut(strings.TrimSuffix(entry, ")"), "(x")
		nodes, _ := strconv.Atoi(repeat)
		if node -= max(nodes, 1); node < 0 {
			tasks, _ := strconv.Atoi(count)
			return max(tasks, 0)
		}
	}
	return 0
}
