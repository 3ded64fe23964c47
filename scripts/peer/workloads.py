"""workloads.py NAME FOLDER: write one of the benchmark panels, a file per group."""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

Matrix = NDArray[np.float64]


class Workload(NamedTuple):
    groups: int
    series: int
    rows: int
    fading_factors: int = 0  # these leave no gap between the factors and the noise
    text: bool = False


WORKLOADS = {
    "tall": Workload(16, 500, 20_000),
    "wide": Workload(8, 4_000, 2_000),
    "weak": Workload(8, 1_000, 5_000, fading_factors=40),
    "many": Workload(256, 50, 1_200),
    "csv": Workload(8, 250, 10_000, text=True),
}


def draw_group(w: Workload, common: Matrix, random: np.random.Generator) -> Matrix:
    def mix(factors: Matrix, width: int) -> Matrix:
        loadings = random.uniform(-2, 2, (factors.shape[1], width))
        return factors @ loadings + random.standard_normal((w.rows, width))

    series = mix(mix(common, 5), w.series)
    if w.fading_factors:
        fading = random.standard_normal((w.rows, w.fading_factors))
        decay = np.arange(1, w.fading_factors + 1)[:, np.newaxis] ** 0.7
        series += fading @ (random.standard_normal((w.fading_factors, w.series)) * 0.6 / decay)
    return series


def main(w: Workload, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(1)
    persistence = random.uniform(0.5, 0.9, 3)
    common = np.stack([lfilter([1], [1, -phi], random.standard_normal(w.rows)) for phi in persistence], axis=1)
    for group in range(w.groups):
        name, series = f"g{group:03}", draw_group(w, common, random)
        if w.text:
            names = ["time", *(f"{name}_{j}" for j in range(w.series))]
            timed = np.insert(series, 0, np.arange(1, w.rows + 1), axis=1)
            np.savetxt(folder / f"{name}.csv", timed, fmt="%.8g", delimiter=",", header=",".join(names), comments="")
        else:
            np.save(folder / f"{name}.npy", series)


def generated(w: Workload, folder: Path) -> Path:
    """Write the panel unless it is there. An interrupted call leaves only a draft."""
    if not folder.exists():
        draft = folder.with_name(f"{folder.name}-draft")
        main(w, draft)
        draft.rename(folder)
    return folder


if __name__ == "__main__":
    main(WORKLOADS[sys.argv[1]], Path(sys.argv[2]))
