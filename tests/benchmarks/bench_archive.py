"""Sep-ACO_R beside pygmo's gaco, its growth with the number of variables, and the speed of its relatives.

Run it from the repository's root: python tests/benchmarks/bench_archive.py
"""

import tracemalloc
from time import process_time

import numba
import numpy as np
import pygmo

import acowb

BOX = (-5.12, 5.12)


@numba.njit
def rastrigin(x):
    total = 10.0 * len(x)
    for value in x:
        total += value * value - 10 * np.cos(2 * np.pi * value)
    return total


def python_sphere(x):
    return x @ x


class PythonSphere:
    def fitness(self, x):
        return [python_sphere(x)]

    def get_bounds(self):
        return [BOX[0]] * 10, [BOX[1]] * 10


def ours(problem, algorithm, budget):
    acowb.solve(problem, algorithm, budget=200, seed=0)  # compile
    return lambda seed: acowb.solve(problem, algorithm, budget=budget, seed=seed).evaluations


def gaco(problem, budget):
    def run(seed):
        population = pygmo.population(problem, 100, seed=seed)
        evolved = pygmo.algorithm(pygmo.gaco(gen=budget // 100 - 1, seed=seed)).evolve(population)
        return evolved.problem.get_fevals()

    return run


def rates(*runs, repeats=5):
    """The median evaluations per CPU second of each of `runs`, which take turns."""

    def rate(run, seed):
        began = process_time()
        return run(seed) / (process_time() - began)

    return np.median([[rate(run, seed) for run in runs] for seed in range(repeats)], axis=0)


def beside_gaco(budget=100_000):
    for title, objective, theirs, target in [
        ("compiled Rastrigin", rastrigin, pygmo.rastrigin(10), 3),
        ("Python objective", python_sphere, PythonSphere(), 1.5),
    ]:
        we, they = rates(ours(acowb.Problem(objective, [BOX] * 10), "sep_acor", budget), gaco(theirs, budget))
        print(f"{title}, D = 10: sep_acor {we:,.0f}/s, gaco {they:,.0f}/s", end=", ")
        print(f"ratio {we / they:.2f} (target {target})")


def growth(sizes=(100, 300, 1000)):
    runs = [ours(acowb.Problem(rastrigin, [BOX] * size), "sep_acor", 20_000) for size in sizes]
    times, peaks = 1e6 / rates(*runs, repeats=3), []
    for size, run, time in zip(sizes, runs, times, strict=True):
        tracemalloc.start()
        run(0)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
        print(f"sep_acor, D = {size}: {time:.1f} µs per evaluation, peak {peaks[-1]:.2f} MB")
    time, memory = (np.polyfit(np.log(sizes), np.log(costs), 1)[0] for costs in (times, peaks))
    print(f"time grows as D^{time:.2f}, memory as D^{memory:.2f} (linear is 1)")


def relatives():
    for algorithm, problem, budget in [
        ("acor", "soco_f4(dim=10)", 100_000),
        ("acor", "soco_f4(dim=45)", 10_000),
        ("aco_mv", "pressure_vessel_d", 100_000),
        ("aco_mv", "mv_rastrigin(dim=6)", 100_000),
        ("aco_mv", "mv_rastrigin(dim=6, shuffled=True)", 100_000),
        ("aco_mv", "mv_rastrigin(dim=10)", 100_000),
        ("aco_mv", "mv_rastrigin(dim=10, shuffled=True)", 100_000),
        ("iacor_mtsls1", "soco_f8(dim=50)", 250_000),
        ("iacor_powell", "soco_f8(dim=10)", 5000),
        ("iacor_bobyqa", "soco_f8(dim=10)", 5000),
    ]:
        (rate,) = rates(ours(acowb.get_problem(problem), algorithm, budget), repeats=3)
        print(f"{algorithm} on {problem}: {rate:,.0f}/s")


if __name__ == "__main__":
    beside_gaco()
    growth()
    relatives()
