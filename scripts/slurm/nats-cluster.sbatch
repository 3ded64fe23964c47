#!/usr/bin/env bash
# sbatch nats-cluster.sbatch DATA [FLAGS] -o OUT: one fit through a NATS server on
# every node, for jobs that outgrow rank 0's own. Needs nats-server on the PATH.
#SBATCH --job-name=factortree
#SBATCH --nodes=3
#SBATCH --ntasks-per-node=4
#SBATCH --time=00:30:00
set -euo pipefail

port=$((20000 + SLURM_JOB_ID % 40 * 256)) # two ports a node from here
FACTORTREE_NATS_TOKEN=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')
export FACTORTREE_NATS_TOKEN
configs=$(mktemp -d "$PWD/.nats-XXXXXX") # private, since they hold the token
trap 'rm -rf "$configs"; kill "${servers:-}" 2>/dev/null || true' EXIT

addresses=() urls=() routes=()
for node in $(scontrol show hostnames "$SLURM_JOB_NODELIST"); do
  address=$(sinfo --noheader --nodes="$node" --format=%o | head -n 1)
  urls+=("nats://$address:$((port + 2 * ${#addresses[@]}))")
  routes+=("\"nats://job:$FACTORTREE_NATS_TOKEN@$address:$((port + 2 * ${#addresses[@]} + 1))\"")
  addresses+=("$address")
done
for i in "${!addresses[@]}"; do
  cat >"$configs/$i.conf" <<CONF
listen: "${addresses[i]}:$((port + 2 * i))"
authorization { token: "$FACTORTREE_NATS_TOKEN" }
cluster {
  name: factortree
  listen: "${addresses[i]}:$((port + 2 * i + 1))"
  authorization { user: job, password: "$FACTORTREE_NATS_TOKEN" }
  routes: [$(IFS=,; echo "${routes[*]}")]
}
CONF
done

# shellcheck disable=SC2016 # each node expands its own number
srun --overlap --nodes="$SLURM_JOB_NUM_NODES" --ntasks="$SLURM_JOB_NUM_NODES" --ntasks-per-node=1 \
  sh -c 'exec nats-server --config "$0/$SLURM_NODEID.conf"' "$configs" 2>"$configs/log" &
servers=$!

export SRUN_CPUS_PER_TASK=${SLURM_CPUS_PER_TASK:-1} # srun in Slurm 22.05 does not inherit it
srun --overlap --kill-on-bad-exit=1 factortree fit --nats "$(IFS=,; echo "${urls[*]}")" --join-timeout 2m "$@"
