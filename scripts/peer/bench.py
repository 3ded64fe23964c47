"""bench.py FACTORTREE FOLDER RUNS [WORKLOAD...]: time the peer and factortree in turn. See ../bench.sh."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import numpy as np

import kernels
import workloads

REQUIRED = {"tall": 3, "wide": 3, "weak": 2, "many": 3, "csv": 4}
TOLERANCE = 1e-8
PEER = Path(__file__).with_name("peer.py")


def run_peer(data: Path, out: Path, solver: str) -> tuple[float, float]:
    shutil.rmtree(out, ignore_errors=True)
    mpirun = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--mca", "btl", "self,vader", "-n", "2"]
    seconds, memory = subprocess.check_output([*mpirun, sys.executable, str(PEER), str(data), str(out), solver]).split()
    return float(seconds), float(memory)


def run_factortree(program: str, data: Path, out: Path, *flags: str) -> tuple[float, float]:
    shutil.rmtree(out, ignore_errors=True)
    command = [program, "fit", str(data), "-n", "2", "--format", "npy", "--no-report", "-o", str(out), *flags]
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    seconds = time.perf_counter() - start
    return seconds, max(rank["peak_memory_bytes"] for rank in json.loads((out / "run.json").read_text())["per_rank"])


def read_files(data: Path) -> float:
    files = [str(path) for path in sorted(data.iterdir())]
    start = time.perf_counter()
    for reader in [subprocess.Popen(["cat", *files[half::2]], stdout=subprocess.DEVNULL) for half in range(2)]:
        reader.wait()
    return time.perf_counter() - start


def difference(ours: Path, theirs: Path) -> float:
    """The largest difference between any two factors, relative to their size and up to sign."""
    folders = [(ours / group["dir"], theirs / group["name"]) for group in json.loads((ours / "model.json").read_text())["groups"]]
    worst = 0.0
    for pair in [(ours, theirs), *folders]:
        a, b = (np.load(folder / "factors.npy") for folder in pair)
        if a.shape != b.shape:
            return np.inf
        worst = max(worst, (abs(a - b * np.sign((a * b).sum(axis=0))).max(axis=0) / abs(a).max(axis=0)).max())
    return worst


def compare(program: str, folder: Path, runs: int, name: str) -> bool:
    data, ours, theirs = workloads.generated(workloads.WORKLOADS[name], folder / name), folder / "ours", folder / "theirs"
    run_factortree(program, data, ours)
    trials, gaps = {}, {}
    for solver in ("gram", "randomized"):
        trials[solver] = min(run_peer(data, theirs, solver)[0] for _ in range(2))
        gaps[solver] = difference(ours, theirs)
    if gaps["gram"] > TOLERANCE:
        sys.exit(f"{name}: the answers differ by {gaps['gram']:.1e}")
    # A randomized answer need only be close to count as accurate, which favours the peer.
    accurate = {solver: seconds for solver, seconds in trials.items() if gaps[solver] < 1e-6}
    # Two trials cannot tell close solvers apart on a busy host, so those take turns to the end.
    contenders = [solver for solver in accurate if accurate[solver] < 2 * min(accurate.values())]
    rounds = [{s: (run_peer(data, theirs, s), run_factortree(program, data, ours)) for s in contenders} for _ in range(runs)]
    solver = min(contenders, key=lambda s: median(pair[s][0][0] for pair in rounds))
    pairs = [pair[solver] for pair in rounds]
    ratio = median(peer[0] / own[0] for peer, own in pairs)
    peer_time, own_time, peer_memory, own_memory = (median(pair[side][figure] for pair in pairs) for figure in (0, 1) for side in (0, 1))
    print(
        f"| {name} | {solver} | {peer_time:.2f} s | {own_time:.3f} s | {ratio:.2f} | {REQUIRED[name]} | {gaps['gram']:.0e}"
        f" | {peer_memory / 1e6:.0f} MB | {own_memory / 1e6:.0f} MB | {median(read_files(data) for _ in range(3)):.3f} s |",
        flush=True,
    )
    return ratio >= REQUIRED[name]


def main(program: str, folder: Path, runs: int, names: list[str]) -> None:
    if kernels.in_use() != os.environ["OPENBLAS_CORETYPE"]:
        sys.exit(f"OpenBLAS keeps to its {kernels.in_use()} kernels; set PYTHON to one whose OpenBLAS has {os.environ['OPENBLAS_CORETYPE']}")
    print("| Workload | Peer's solver | Peer | factortree | Ratio | Target | Difference | Peer's memory | Memory | Reading |")
    print("|---" * 10 + "|")
    short = [name for name in names or REQUIRED if not compare(program, folder, runs, name)]
    if short:
        sys.exit(f"below the target ratio: {', '.join(short)}")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]), sys.argv[4:])
