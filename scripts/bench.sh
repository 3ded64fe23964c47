#!/usr/bin/env bash
# bench.sh [WORKLOAD...]: time factortree beside numpy, OpenBLAS and MPI on two ranks.
# bench.sh growth: time it on ten times the rows, ten times the groups and a million series (14 GB of files at a time).
#
#   KERNEL=avx2   compare the AVX2 kernels with OpenBLAS's Haswell kernels
#   RUNS=25       pairs of runs to take the median of; nine can be a tenth off on a shared host
#   FOLDER=...    where to keep the workloads (2.5 GB) between calls; by default in TMPDIR
#   PYTHON=...    a Python with numpy, scipy, pandas, scikit-learn, threadpoolctl and mpi4py
set -euo pipefail
cd "$(dirname "$0")/.."
python=${PYTHON:-/usr/bin/python3}
folder=${FOLDER:-${TMPDIR:-/tmp}/factortree-bench}

if ! command -v mpirun >/dev/null || ! "$python" -c 'import mpi4py, pandas, scipy, sklearn, threadpoolctl' 2>/dev/null; then
  echo "bench.sh needs the peer's packages, and installs nothing itself. On Debian:" >&2
  echo "  apt-get install python3-{numpy,scipy,pandas,sklearn,threadpoolctl,mpi4py} libopenblas0-pthread openmpi-bin" >&2
  exit 2
fi

unset OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
export OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1
OPENBLAS_CORETYPE=$("$python" scripts/peer/kernels.py)
export OPENBLAS_CORETYPE
if [[ ${KERNEL:-} == avx2 ]]; then
  export FACTORTREE_KERNEL=avx2 OPENBLAS_CORETYPE=Haswell
fi

mkdir -p "$folder"
CGO_ENABLED=0 go build -o "$folder/factortree" ./cmd/factortree
if [[ ${1:-} == growth ]]; then
  exec "$python" scripts/peer/growth.py "$folder/factortree" "$folder" "${RUNS:-9}"
fi
FACTORTREE_PYTHON=$python go test ./linalg -run '^$' -bench Gram -benchtime 15x | grep -E '^(cpu|Benchmark)'
echo
"$python" scripts/peer/bench.py "$folder/factortree" "$folder" "${RUNS:-25}" "$@"
