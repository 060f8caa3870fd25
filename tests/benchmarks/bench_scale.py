"""Studies of 100,000 and 1,000,000 short runs: time and peak memory. And two workers beside one."""

import resource
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import acowb


def seconds(algorithm, runs, workers, budget=None):
    with TemporaryDirectory() as folder:
        options = {"runs": runs, "budget": budget, "workers": workers, "store": Path(folder) / "study.sqlite"}
        began = perf_counter()
        assert len(acowb.run_study("laminate_64", algorithm, progress=False, **options).runs) == runs
        return perf_counter() - began


for workers in (1, 2):
    seconds("ehcfaco", 2000, workers)  # start the workers and load the compiled code
ratios = sorted(seconds("ehcfaco", 20_000, 1) / seconds("ehcfaco", 20_000, 2) for _ in range(5))
print(f"20,000 runs of EHCFACO: two workers are {ratios[2]:.2f} times as fast as one", end=" ")
print(f"(median of five rounds, from {ratios[0]:.2f} to {ratios[-1]:.2f})")

seconds("random_search", 2000, 2, budget=10)
small, large = (seconds("random_search", runs, 2, budget=10) for runs in (100_000, 1_000_000))
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
print(
    f"100,000 runs: {small:.1f} s; 1,000,000 runs: {large:.1f} s ({large / small:.1f} times), peak {peak:.2f} GB"
)
