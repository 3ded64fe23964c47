"""growth.py FACTORTREE FOLDER RUNS: check how a fit's time and memory grow with the panel. See ../bench.sh."""

import sys
from pathlib import Path
from statistics import median

from bench import run_factortree
from workloads import Workload, generated

MOST_RATIO = 12
TENFOLD = [
    (Workload(8, 300, 10_000), Workload(8, 300, 100_000)),
    (Workload(200, 50, 1_200), Workload(2_000, 50, 1_200)),
    (Workload(2_000, 50, 1_200), Workload(20_000, 50, 1_200)),
]
MILLION = Workload(1_000, 1_000, 500)


def measure(program: str, folder: Path, runs: int, w: Workload, *flags: str, baseline: float | None = None) -> tuple[float, bool]:
    """Print the fit's row, and return its median time and whether its memory kept to the bound."""
    data = generated(w, folder / f"{w.groups}x{w.series}x{w.rows}")
    # Each size is repeated by itself: taking turns with a large fit would slow a small one.
    times, peaks = zip(*(run_factortree(program, data, folder / "ours", *flags) for _ in range(runs)))
    seconds, peak, bound = median(times), max(peaks), 1.5 * 8 * w.series * w.rows + 100e6
    ratio = f"{seconds / baseline:.1f} " if baseline else ""
    print(f"| {w.groups:,} × {w.series:,} × {w.rows:,} | {seconds:.3f} s | {peak / 1e6:.0f} MB | {bound / 1e6:.0f} MB | {ratio}|", flush=True)
    return seconds, peak <= bound


def main(program: str, folder: Path, runs: int) -> None:
    print("| Groups × series × rows | Time | Memory | Bound | Ratio |")
    print("|---" * 5 + "|")
    checks = []
    for small, large in TENFOLD:
        before, small_fits = measure(program, folder, runs, small)
        after, large_fits = measure(program, folder, runs, large, baseline=before)
        checks += [small_fits, large_fits, after / before <= MOST_RATIO]
    checks.append(measure(program, folder, runs, MILLION, "--fanout", "32")[1])
    if not all(checks):
        sys.exit(f"a ratio is over {MOST_RATIO}, or a peak is over its bound")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
