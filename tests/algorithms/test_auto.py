"""The default solver, beyond what test_expectations.py asks of every algorithm."""

import itertools

import numpy as np
import pytest
from scipy.optimize import rosen

import acowb
from acowb import ACOLS, Categorical, Colony, Integer, Problem, Real
from acowb.algorithms import peers
from acowb.algorithms.default import aco_ls, jumps
from acowb.problems.suites.train_test import knapsack_problems


@pytest.mark.parametrize(
    "name, budget",
    [("welded_beam_b", 900), ("soco_f4(dim=4)", 900), ("cec2005_f4(dim=10)", 2500), ("laminate_48_1", 3000)],
)
def test_a_checkpoint_in_any_operators_slice_resumes_the_same_run(name, budget, tmp_path):
    whole = Colony(name, "aco_ls", budget=budget, seed=3)
    whole.run()
    colony, operators = Colony(name, "aco_ls", budget=budget, seed=3), set()
    while not colony.done:
        colony.run(iterations=9)
        operators.add(colony.state.worker)
        colony.save(tmp_path / "run.npz")
        colony = Colony.load(tmp_path / "run.npz", name)
    assert len(operators) >= 3 and colony.result().history.equals(whole.result().history)
    assert np.array_equal(colony.state.nest.archive, whole.state.nest.archive)


@pytest.mark.parametrize(
    "name, budget, search",
    [("thermal_insulation", 6000, "rprop"), ("mv_ellipsoid(dim=4)", 2500, "compound_move_search")],
)
def test_a_checkpoint_in_rprop_or_a_compound_move_search_resumes_the_same_run(
    name, budget, search, tmp_path, monkeypatch
):
    module, calls = {"rprop": jumps, "compound_move_search": aco_ls}[search], []
    real = getattr(module, search)
    monkeypatch.setattr(module, search, lambda *args, **named: calls.append(1) or real(*args, **named))
    solver = ACOLS(tow_chance=1)
    whole = acowb.solve(name, solver, budget=budget, seed=3)
    colony, begun = Colony(name, solver, budget=budget, seed=3), len(calls)
    while not colony.done:
        colony.run(iterations=60)
        colony.save(tmp_path / "run.npz")
        colony = Colony.load(tmp_path / "run.npz", name)
    assert len(calls) > 2 * begun > 0  # some were replayed
    assert colony.result().history.equals(whole.history)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("beyond", [np.nan, np.inf, 1e300, 30.0])
@pytest.mark.parametrize("unit", [1, 1e-300])
def test_jumps_and_holes_in_a_mixed_space(beyond, unit):
    space = {"a": Real(-5, 5), "b": Real(0, 1, bounded=False), "fixed": Real(2, 2), "n": Integer(0, 10**9)}
    space["c"] = Categorical(range(100))

    def cost(x):
        assert -5 <= x["a"] <= 5 and np.isfinite(x["b"]) and x["fixed"] == 2 and 0 <= x["n"] <= 10**9
        bowl = (x["a"] - 3) ** 2 + (x["b"] - 3) ** 2 + abs(x["c"] - 40) + x["n"] / 1e9
        return unit * (bowl + (beyond if x["a"] + x["b"] > 4 else 0))

    assert acowb.minimize(cost, space, budget=10_000, seed=1).f / unit == pytest.approx(2, abs=0.05)


def test_strongly_coupled_mixed_variables():
    def problem(run):
        return acowb.get_problem("mv_ellipsoid", dim=8, levels=8, shuffled="mixed", instance=100 + run)

    reasons = [acowb.solve(problem(run), target=1e-8, seed=1).stop_reason for run in range(3)]
    assert reasons.count("target") >= 2  # about seven runs in eight succeed


def recording(f):
    seen = []
    return seen, lambda x: seen.append(tuple(x)) or f(x)


def test_no_point_is_paid_for_twice_unless_the_objective_is_noisy():
    seen, f = recording(lambda x: abs(np.array(x) - 1).sum())
    acowb.minimize(f, [(-1, 1), (0, 3), Integer(0, 4)], budget=1500, seed=1)
    assert len(set(seen)) == len(seen) == 1500


@pytest.mark.parametrize("budget", [150, 600])
def test_a_good_guess_in_a_wide_box_is_polished(budget):
    t = np.linspace(400, 700, 301)

    def peak(p):
        return p[0] * np.exp(-(((t - p[1]) / p[2]) ** 2))

    y, box = peak([5, 532, 3]), [(0, 1e5), (0, 1e5), (0.01, 1e5)]
    options = {"x0": [4, 531, 4], "budget": budget, "target": 1e-9, "seed": 1}
    assert acowb.minimize(lambda p: ((peak(p) - y) ** 2).sum(), box, **options).evaluations < 150


def test_the_colony_searches_around_a_good_guess():
    def well(x):
        return min(abs(x - [20, 30]).max(), 15)  # flat nearly everywhere

    alone = ACOLS(descend_share=0, sweep_share=0, scan_share=0, hop_share=0)
    assert acowb.minimize(well, [(0, 1e6)] * 2, x0=[23, 26], algorithm=alone, budget=600, seed=1).f < 0.01


@pytest.mark.parametrize("blur", [np.float32, lambda x: x.round(6)])
def test_an_objective_of_low_precision(blur):
    ends = [acowb.minimize(lambda x: rosen(blur(x)), [(-2, 2)] * 5, budget=900, seed=s).f for s in range(3)]
    assert np.median(ends) < 1e-4


def test_independent_rugged_variables_are_searched_within_a_modest_budget():
    assert np.median([acowb.solve("soco_f4(dim=6)", budget=1000, seed=seed).f for seed in range(3)]) < 2


def test_a_tiny_budget_is_spent_on_a_quadratic_model():
    def bowl(x):
        return np.sum([1, 10, 100, 1000] * (x - [1, -2, 3, 0.5]) ** 2) + 5 * x[0] * x[1] + 1e12 * (x[2] < -3)

    lowest = acowb.minimize(bowl, [(-20, 20)] * 4, budget=1000, seed=1).f
    model, gradients = (
        acowb.minimize(bowl, [(-20, 20)] * 4, algorithm=each, budget=45, seed=1).f - lowest
        for each in ("auto", ACOLS(model_budget=0))
    )
    assert model < 0.1 < gradients


def test_a_checkpoint_in_the_model_search_resumes_the_same_run(tmp_path):
    whole, colony = (
        acowb.solve("soco_f3(dim=3)", budget=60, seed=1),
        Colony("soco_f3(dim=3)", budget=60, seed=1),
    )
    colony.run(iterations=20)
    colony.save(tmp_path / "run.npz")
    assert Colony.load(tmp_path / "run.npz", "soco_f3(dim=3)").run().history.equals(whole.history)


def test_archives_grow_without_a_limit_on_evaluations():
    colony = Colony("soco_f4(dim=1)", ACOLS(hop_share=0), budget=np.inf, seed=1)
    first = colony.state.nest.seats
    colony.run(callback=lambda result: result.evaluations > 9000)
    assert colony.state.nest.seats > 1.5 * first > Colony("soco_f4(dim=1)", budget=500).state.nest.seats


def test_with_noise_the_answer_is_far_better_than_the_noise():
    noise, true = np.random.default_rng(1), []
    for seed in range(5):
        result = acowb.minimize(
            lambda rows: ((rows - 1) ** 2).sum(axis=1) + noise.normal(0, 0.5, len(rows)),
            [(-5, 5)] * 5,
            vectorized=True,
            noisy=True,
            budget=3000,
            seed=seed,
        )
        true.append(((result.x - 1) ** 2).sum())
    assert np.median(true) < 0.08


def test_choosing_exactly_six_of_forty():
    weights, space = np.random.default_rng(5).random(40), [Categorical([False, True])] * 40
    result = acowb.maximize(weights.dot, space, equalities=lambda x: sum(x) - 6, budget=4000, seed=1)
    assert result.f == pytest.approx(np.sort(weights)[-6:].sum())


def test_a_knapsack_of_booleans():
    assert acowb.solve(knapsack_problems()[1](0), budget=4000, seed=1).f > 0.98


def test_a_discrete_space_is_never_evaluated_twice_and_ends_when_exhausted():
    seen, space = [], {"n": Integer(-3, 6), "m": Integer(0, 7), "c": Categorical(list("abc"))}

    def rough(x):
        seen.append(tuple(x.values()))
        return np.sin(17 * x["n"] + 5 * x["m"] ** 2 + ord(x["c"]))

    result = acowb.minimize(rough, space, x0={"n": 0, "m": 0, "c": "a"}, budget=5000, seed=1)
    assert result.stop_reason == "exhausted" and seen[0] == (0, 0, "a")
    assert sorted(seen) == list(itertools.product(range(-3, 7), range(8), "abc"))


@pytest.mark.parametrize("dim", [1, 2, 10, 60, 1000])
def test_a_bowl_takes_a_few_dozen_evaluations_per_variable(dim):
    result = acowb.solve(acowb.get_problem("soco_f1", dim=dim), budget=40 * dim, target=1e-6, seed=1)
    assert result.stop_reason == "target"


def test_the_default_budget_is_2000_per_variable():
    assert acowb.minimize(lambda x: x @ x, [(-1, 2)] * 2, seed=1).evaluations == 4000


@pytest.mark.parametrize("unit, offset", [(1e-200, 0), (1e200, 0), (1, 1e3)])
def test_units_of_the_objective_and_constraints_do_not_matter(unit, offset):
    problem = Problem(
        lambda x: unit * (x[0] + x[1] + offset), [(-2, 2)] * 2, constraints=lambda x: (x @ x - 1) / unit
    )
    assert np.allclose(acowb.solve(problem, budget=300, seed=1).x, -(0.5**0.5), atol=1e-3)


def test_equalities_are_met():
    result = acowb.minimize(
        lambda x: x @ x, [(-5, 5)] * 6, equalities=lambda x: [x.sum() - 6, x[0] - x[1]], budget=400, seed=1
    )
    assert result.feasible and result.f == pytest.approx(6, abs=1e-3)


def test_a_start_box_can_be_left():
    result = acowb.minimize(lambda x: (x[0] - 50) ** 2, [acowb.Real(0, 1, bounded=False)], budget=200, seed=1)
    assert result.f < 1e-8


def test_shares_switch_operators_off():
    alone = ACOLS(descend_share=0, sweep_share=0, scan_share=0, hop_share=0)
    for algorithm, idle in [(alone, [0, 2, 3, 4]), (ACOLS(colony_share=0, sweep_share=0.2), [1])]:
        colony = Colony("soco_f4(dim=4)", algorithm, budget=2000, seed=1)
        colony.run()
        assert np.flatnonzero(colony.state.spent < 30).tolist() == idle  # the opening counts for the colony
    with pytest.raises(ValueError, match="colony_share or hop_share"):
        ACOLS(colony_share=0, hop_share=0)


class Walker(acowb.OutsideSolver):
    def search(self, f, seed):
        for row in np.random.default_rng(seed).uniform(f.low, f.high, (7, len(f.low))):
            f(row)


def test_an_outside_solver_restarts_obeys_the_budget_and_resumes(tmp_path):
    seen = []
    problem = Problem(lambda x: seen.append(tuple(x)) or x @ x, [(-1, 2)] * 2, sense="max")
    whole = acowb.solve(problem, Walker(), budget=30, seed=1)
    assert len(set(seen)) == len(seen) == 30 and whole.f == pytest.approx(max(a * a + b * b for a, b in seen))
    colony = Colony(problem, Walker(), budget=30, seed=1)
    colony.run(iterations=10)
    colony.save(tmp_path / "run.npz")
    Colony.load(tmp_path / "run.npz", problem, algorithm=Walker()).run()
    assert seen[30:] == seen[:30]


def test_an_outside_solver_that_evaluates_nothing_is_an_error():
    class Idler(acowb.OutsideSolver):
        def search(self, f, seed):
            pass

    with pytest.raises(ValueError, match="Idler.search ended without evaluating"):
        acowb.solve("sphere", Idler())


def test_a_missing_peer_names_the_extra(monkeypatch):
    monkeypatch.setattr(peers, "find_spec", lambda name: None if name == "cma" else name)
    with pytest.raises(ImportError, match=r"need cma: install acowb with its \[bench\] extra"):
        peers.require_peers()
