#!/usr/bin/env bash
# sbatch fit.sbatch DATA [FLAGS] -o OUT: one fit, on a file system that the nodes share.
#SBATCH --job-name=factortree
#SBATCH --nodes=3
#SBATCH --ntasks-per-node=4
#SBATCH --time=00:30:00
set -euo pipefail
export SRUN_CPUS_PER_TASK=${SLURM_CPUS_PER_TASK:-1} # srun in Slurm 22.05 does not inherit it

srun --kill-on-bad-exit=1 factortree fit "$@"
