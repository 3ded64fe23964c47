#!/usr/bin/env bash
# sbatch scale.sbatch [DATA] [FLAGS] -o OUT: a scaling sweep, doubling the ranks up to the allocation's.
#SBATCH --job-name=factortree-scale
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --time=01:00:00
set -euo pipefail

ranks=1
for ((n = 2; n <= SLURM_NTASKS; n *= 2)); do ranks+=,$n; done

# Without the allocation's own layout, a small step can take fewer nodes.
unset SLURM_NTASKS_PER_NODE SLURM_NNODES SLURM_JOB_NUM_NODES
factortree scale --ranks "$ranks" --launcher 'srun --kill-on-bad-exit=1 --ntasks={ranks}' "$@"
