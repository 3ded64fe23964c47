"""growth.py FACTORTREE FOLDER RUNS: check how a fit's time and memory grow with the panel. See ../bench.sh."""

import os
import resource
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from bench import run_factortree
from workloads import Workload, generated

MOST_RATIO = 12
MOST_WARM_UPS = 8
TENFOLD = [
    (Workload(8, 300, 10_000), Workload(8, 300, 100_000)),
    (Workload(200, 50, 1_200), Workload(2_000, 50, 1_200)),
    (Workload(2_000, 50, 1_200), Workload(20_000, 50, 1_200)),
]
MILLION = Workload(1_000, 1_000, 500)


def bytes_from_disk() -> int:
    return 512 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_inblock


def warm_up(program: str, data: Path, out: Path, *flags: str) -> float:
    """Fit until the data are cached, and return the peak. A host that drops idle pages can take several fits to keep them."""
    size, peak = sum(path.stat().st_size for path in data.iterdir()), 0.0
    for _ in range(MOST_WARM_UPS):
        before = bytes_from_disk()
        peak = max(peak, run_factortree(program, data, out, *flags)[1])
        if bytes_from_disk() - before < size / 100:
            break
    return peak


def measure(program: str, folder: Path, runs: int, w: Workload, *flags: str, baseline: float | None = None) -> tuple[float, bool]:
    """Print the fit's row, and return its median time and whether its memory kept to the bound."""
    with TemporaryDirectory(dir=folder) as own:
        data = generated(w, Path(own) / "data")
        os.sync()  # or the fits would share the disk with their data
        first_peak = warm_up(program, data, Path(own) / "ours", *flags)
        before = bytes_from_disk()
        # Each size is repeated by itself: taking turns with a large fit would slow a small one.
        times, peaks = zip(*(run_factortree(program, data, Path(own) / "ours", *flags) for _ in range(runs)))
    seconds, peak, bound = median(times), max(first_peak, *peaks), 1.5 * 8 * w.series * w.rows + 100e6
    sizes = " | ".join(f"{size / 1e6:,.0f} MB" for size in (peak, bound, (bytes_from_disk() - before) / runs))
    ratio = f"{seconds / baseline:.1f} " if baseline else ""
    print(f"| {w.groups:,} × {w.series:,} × {w.rows:,} | {seconds:.3f} s | {sizes} | {ratio}|", flush=True)
    return seconds, peak <= bound


def main(program: str, folder: Path, runs: int) -> None:
    print("| Groups × series × rows | Time | Memory | Bound | Read from disk | Ratio |")
    print("|---" * 6 + "|")
    checks = []
    for small, large in TENFOLD:
        before, small_fits = measure(program, folder, runs, small)
        after, large_fits = measure(program, folder, runs, large, baseline=before)
        checks += [small_fits, large_fits, after / before <= MOST_RATIO]
    checks.append(measure(program, folder, runs, MILLION, "--fanout", "32")[1])
    if not all(checks):
        sys.exit(f"a ratio is over {MOST_RATIO}, or a peak is over its bound; if only the larger fit read from disk, try TMPDIR=/dev/shm")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
