"""gram.py ROWS COLS: print OpenBLAS's kernel name and its best time for Y'Y on one core."""

import sys
import timeit

import numpy as np
from threadpoolctl import threadpool_limits

import kernels


def main(rows: int, cols: int) -> None:
    y = np.random.default_rng(1).standard_normal((rows, cols))
    with threadpool_limits(1):
        best = min(timeit.repeat(lambda: y.T @ y, number=1, repeat=15))
    print(kernels.in_use(), best)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
