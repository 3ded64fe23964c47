"""mpirun -n 2 peer.py DATA OUT gram|randomized: the default fit in numpy and MPI.

Rank 0 prints its seconds, which leave out the start of Python and MPI, and the
largest rank's peak memory in bytes.
"""

import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from mpi4py import MPI
from numpy.typing import NDArray
from scipy.linalg import eigh
from sklearn.utils.extmath import randomized_svd

Matrix = NDArray[np.float64]


class Spectrum(NamedTuple):
    values: Matrix  # the largest eigenvalues of Y'Y
    left: Callable[[int], Matrix]  # so many unit left singular vectors


class Group(NamedTuple):
    name: str
    factors: Matrix
    loadings: Matrix


def decompose(y: Matrix, count: int, solver: str) -> Spectrum:
    rows, cols = y.shape
    order = min(rows, cols)
    if solver == "randomized" and count < order // 10:
        u, singular, _ = randomized_svd(y, count, n_oversamples=4, n_iter=3, random_state=0)
        return Spectrum(singular**2, lambda k: u[:, :k])
    gram = y.T @ y if rows >= cols else y @ y.T
    ascending = eigh(gram, subset_by_index=(order - count, order - 1), overwrite_a=True, check_finite=False)
    values, vectors = (np.flip(part, axis=-1) for part in ascending)
    if rows >= cols:
        return Spectrum(values, lambda k: y @ (vectors[:, :k] / np.sqrt(values[:k])))
    return Spectrum(values, lambda k: vectors[:, :k])


def fit_group(path: Path, solver: str) -> Group:
    y = np.load(path) if path.suffix == ".npy" else pd.read_csv(path, index_col=0).to_numpy()
    y -= y.mean(axis=0)
    rows, cols = y.shape
    total = np.einsum("ij,ij->j", y, y).sum()
    spectrum = decompose(y, min((cols + 2) // 3, 20), solver)
    size = (rows + cols) / (rows * cols)
    left_over = total - np.insert(spectrum.values.cumsum(), 0, 0)
    criterion = np.log(left_over) - size * np.log(size) * np.arange(len(left_over))
    factors = np.ascontiguousarray(spectrum.left(int(criterion.argmin()))) * np.sqrt(rows)
    return Group(path.stem, factors, (factors.T @ y).T / rows)


def fit_root(groups: list[Group], out: Path, solver: str) -> None:
    stacked = np.hstack([group.factors for group in groups])
    rows = len(stacked)
    spectrum = decompose(stacked, min(min(stacked.shape) // 2, 50) + 1, solver)
    count = int((spectrum.values[1:] / spectrum.values[:-1]).argmin()) + 1
    common = spectrum.left(count) * np.sqrt(rows)
    out.mkdir(parents=True, exist_ok=True)
    np.save(out / "factors.npy", common)
    for group in groups:
        folder = out / group.name
        folder.mkdir(exist_ok=True)
        np.save(folder / "factors.npy", group.factors)
        np.save(folder / "loadings.npy", group.loadings)
        np.save(folder / "specific.npy", group.factors - common @ (common.T @ group.factors) / rows)


def main(data: Path, out: Path, solver: str) -> None:
    world = MPI.COMM_WORLD
    world.barrier()
    start = time.perf_counter()
    hands = world.gather([fit_group(path, solver) for path in sorted(data.iterdir())[world.rank :: world.size]])
    if hands:
        fit_root(sorted((group for hand in hands for group in hand), key=lambda group: group.name), out, solver)
    seconds = time.perf_counter() - start
    peaks = world.gather(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024)
    if peaks:
        print(seconds, max(peaks))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3])
