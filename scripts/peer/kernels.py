"""kernels.py: print the OPENBLAS_CORETYPE that gives the peer this processor's widest vectors.

An OpenBLAS that is older than the processor may fall back to SSE3, at a quarter of its speed.
"""

import sys
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

SUITED = {"avx512vl": ["SkylakeX", "Cooperlake", "SapphireRapids"], "avx2": ["Haswell", "Zen"]}


def in_use() -> str:
    names: list[str] = [pool["architecture"] for pool in threadpool_info() if pool["internal_api"] == "openblas"]
    if not names:
        sys.exit(f"numpy {np.__version__} does not use OpenBLAS here")
    return names[0]


def suited(chosen: str, cpu_flags: list[str]) -> str:
    """Keep OpenBLAS's choice unless the processor can do better.

    >>> suited("Prescott", ["avx2", "avx512vl"]), suited("Zen", ["avx2", "avx512vl"]), suited("Prescott", ["avx2"])
    ('SkylakeX', 'SkylakeX', 'Haswell')
    >>> suited("Cooperlake", ["avx2", "avx512vl"]), suited("Zen", ["avx2"]), suited("neoversen1", ["asimd"])
    ('Cooperlake', 'Zen', 'neoversen1')
    """
    names = next((names for flag, names in SUITED.items() if flag in cpu_flags), [chosen])
    return chosen if chosen in names else names[0]


if __name__ == "__main__":
    print(suited(in_use(), Path("/proc/cpuinfo").read_text().split()))
