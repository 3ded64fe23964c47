"""mpirun -n N collectives.py: time MPI's broadcast and gather as `factortree scale --collectives` times ours."""

import time
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np
from mpi4py import MPI

WORLD = MPI.COMM_WORLD


def seconds_with_barrier(call: Callable[[], None], calls: int) -> float:
    times = []
    for _ in range(calls):
        start = time.perf_counter()
        call()
        WORLD.Barrier()
        times.append(time.perf_counter() - start)
    return median(times)


def main() -> None:
    for size, calls in ((8, 201), (4 << 20, 21)):
        own = np.random.default_rng(1).standard_normal(size // 8)
        gathered = np.empty(len(own) * WORLD.size)
        for name, call in (("broadcast", partial(WORLD.Bcast, own)), ("gather", partial(WORLD.Gather, own, gathered))):
            seconds = seconds_with_barrier(call, calls)
            if WORLD.rank == 0:
                print(f"{name} of {size} bytes: {1e6 * seconds:.0f} us, {size * (WORLD.size - 1) / seconds / 1e6:.0f} MB/s")


if __name__ == "__main__":
    main()
