"""Gaps to the optimum on TSPLIB instances, beside those measured with Stützle's ACOTSP 1.03."""

import numpy as np
import pytest

import acowb
from acowb.problems.tours import read_tsplib

pytestmark = pytest.mark.slow

OPTIMA = {"berlin52": 7542, "kroA100": 21282, "d198": 15780, "pcb442": 50778, "rat783": 8806}
NAMES = ["ant_system", "elitist_as", "rank_as", "mmas", "acs"]
WORST_OF_ACOTSP = {"berlin52": [1.52, 3.09, 2.89, 0, 2.29], "kroA100": [7.61, 3.20, 2.69, 1.66, 2.98]}


@pytest.fixture
def mean_gap(root):
    def measure(instance, algorithm, tours):
        """The mean percentage above the optimum, over five seeds."""
        path, optimum = root.parent / "shared" / "tsplib" / f"{instance}.tsp", OPTIMA[instance]
        if not path.exists():
            pytest.skip("the TSPLIB instances are not in ../shared")
        problem = read_tsplib(path)
        runs = [acowb.solve(problem, algorithm, budget=tours, target=optimum, seed=seed) for seed in range(5)]
        gaps = np.array([100 * (problem.evaluate(run.x).f / optimum - 1) for run in runs])
        print(f"\n{instance} {algorithm.name}: mean {gaps.mean():.3f}%, worst {gaps.max():.3f}%")
        assert gaps.min() >= 0
        return gaps.mean()

    return measure


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("instance", WORST_OF_ACOTSP)
def test_without_local_search(mean_gap, instance, name):
    algorithm = acowb.get_algorithm(name, local_search=None)
    assert mean_gap(instance, algorithm, 50_000) <= WORST_OF_ACOTSP[instance][NAMES.index(name)] + 1


@pytest.mark.parametrize("instance, tours", [("d198", 48_000), ("pcb442", 33_000), ("rat783", 14_000)])
def test_mmas_with_3opt(mean_gap, instance, tours):
    assert mean_gap(instance, acowb.get_algorithm("mmas"), tours) <= 0.3
