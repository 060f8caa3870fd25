"""Tours per CPU second beside colonyx (25 ants, no local search), and the memory for 20,000 cities."""

import resource
import sys
import time
from pathlib import Path

import colonyx
import numpy as np

import acowb
from acowb.problems.tours import read_tsplib, tsp

TSPLIB = Path(__file__).parents[3] / "shared" / "tsplib"
ANTS = 25


def instance(name, cities):
    if (TSPLIB / f"{name}.tsp").exists():
        return read_tsplib(TSPLIB / f"{name}.tsp")
    points = np.random.default_rng(1).uniform(0, 2000, (cities, 2))
    return tsp(points, metric="euc", name=f"{cities} random cities in place of {name}")


def rate(run, problem, tours):
    """Tours per CPU second: the best of three, after a run that compiles."""
    run(problem, 2 * ANTS)
    seconds = []
    for _ in range(3):
        began = time.process_time()
        run(problem, tours)
        seconds.append(time.process_time() - began)
    return tours / min(seconds)


def theirs(problem, tours):
    colony = colonyx.AntColony(n_ants=ANTS, n_iterations=tours // ANTS, use_two_opt=False, random_state=1)
    colony.fit(problem.space.geometry.table.tolist())


def ours(name):
    algorithm = acowb.get_algorithm(name, ants=ANTS, local_search=None)
    return lambda problem, tours: acowb.solve(problem, algorithm, budget=tours, seed=1)


def compare_speed():
    for problem in instance("berlin52", 52), instance("kroA100", 100):
        peer = rate(theirs, problem, 5000)
        print(f"{problem.name}: colonyx's Ant System {peer:,.0f} tours/s")
        for name in ("ant_system", "mmas"):
            own = rate(ours(name), problem, 25_000)
            print(f"  {name:<10} {own:>9,.0f} tours/s, {own / peer:.1f} times as many (target 5)")


def measure_memory():
    problem = tsp(np.random.default_rng(1).random((20_000, 2)))
    for name in ("ant_system", "mmas"):
        began = time.process_time()
        result = acowb.Colony(problem, name, seed=1).run(iterations=1)
        each = (time.process_time() - began) / result.evaluations
        print(f"20,000 cities, an iteration of {name}: {each:.3f} s a tour, length {result.f:.1f}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"peak memory of this process: {peak / 1e6:.0f} MB (target under 1,000)")


if __name__ == "__main__":
    compare_speed()
    measure_memory()
