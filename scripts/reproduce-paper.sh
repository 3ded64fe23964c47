#!/usr/bin/env bash
# reproduce-paper.sh FOLDER [FLAGS]: the paper's simulations on its full grids, at 500
# replications. An interrupted run resumes. FLAGS, such as -n 32, go to every study.
set -euo pipefail
mkdir -p "${1:?name a folder for the results}"
out=$(cd "$1" && pwd)
shift
cd "$(dirname "$0")/.."
go build -o "$out/factortree" ./cmd/factortree

study() {
  local name=$1
  shift
  "$out/factortree" study "$@" --checkpoint "$out/checkpoint" -o "$out/$name"
}
study table-1 counts --example 1 "$@"
study table-2 counts --example 2 "$@"
study table-2-uncentred counts --example 2 --no-center "$@"
study accuracy accuracy --example 1 "$@"
rm -r "$out/checkpoint" "$out/factortree"
