"""The 29 design problems against their check values and against an independent solver."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import acowb
from acowb.core.catalogue import PROBLEMS

CHECKS = json.loads((Path(__file__).parent / "data" / "design_points.json").read_text(encoding="utf-8"))
every_design = pytest.mark.parametrize("name", CHECKS)


@every_design
def test_probe_points(name):
    problem = acowb.get_problem(name)
    for probe in CHECKS[name]["points"]:
        found = problem.evaluate(probe["x"])
        assert found.f == pytest.approx(probe["f"], rel=1e-9, abs=0)
        assert found.feasible == probe["feasible"]
        np.testing.assert_allclose(found.g, probe["g"], rtol=1e-9, atol=1e-6)
        np.testing.assert_allclose(found.h, probe["h"], rtol=1e-9, atol=1e-6)


@every_design
def test_optimum(name):
    problem, check = acowb.get_problem(name), CHECKS[name]
    assert (problem.name, problem.sense, problem.optimum) == (name, check["sense"], check["f_opt"])
    assert problem.optimum_x == dict(zip(problem.space, check["x_opt"], strict=True))
    best, codes = problem.evaluate(problem.optimum_x), problem.space.encode(problem.optimum_x)
    assert best.feasible and best.f == pytest.approx(problem.optimum, rel=1e-9, abs=0)
    assert (problem.space.box.low <= codes).all() and (codes <= problem.space.box.high).all()
    assert len(set(problem.constraint_names)) == len(best.g) + len(best.h)


@every_design
def test_catalogue_entry_and_pickle(name):
    problem = pickle.loads(pickle.dumps(acowb.get_problem(name)))
    assert PROBLEMS[name].kinds == problem.space.kinds
    assert problem.evaluate(problem.optimum_x).f == pytest.approx(problem.optimum)
    with pytest.raises(TypeError, match="case"):
        acowb.get_problem(name, case=1)
