"""The default solver on problems that took no part in its tuning."""

import pytest

import acowb
from acowb.algorithms import peers
from acowb.experiments.proving_ground import bbob_problems

pytestmark = pytest.mark.slow
FAMILIES = ("welded_beam", "pressure_vessel", "coil_spring", "stepped_cantilever", "i_beam", "ffa_p")


@pytest.mark.parametrize("name", [name for name in acowb.list_problems().name if name.startswith(FAMILIES)])
def test_29_of_30_runs_solve_each_design(name):
    problem = acowb.get_problem(name)
    target = problem.optimum + (1e-4 if problem.sense == "min" else -1e-4) * abs(problem.optimum)
    study = acowb.run_study(problem, "auto", runs=30, budget=20_000, target=target, progress=False)
    assert (study.runs.stop_reason == "target").sum() >= 29


def test_more_targets_than_cma_with_restarts():
    pytest.importorskip("cma")
    solvers = {"auto": "auto", "cma": peers.RestartedCMA()}
    study = acowb.run_study(bbob_problems(), solvers, runs=1, budget=20_000, target=1e-8, progress=False)
    shares = acowb.targets_reached(study).groupby("algorithm").share.last()
    assert shares["auto"] > shares["cma"]
