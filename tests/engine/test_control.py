"""The options that control a run, where they do not depend on the algorithm. test_expectations.py has the rest."""

import math
import os
import pickle
import signal
import time
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest

import acowb
from acowb import Categorical, Colony, Integer, Outcome, Problem, Real, maximize, minimize, solve
from acowb.engine.checkpoint import read_checkpoint, write_checkpoint

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
BOX = [(-2, 3)] * 2
RANDOM = {"algorithm": "random_search", "seed": 1}


def bowl(x):
    return float(np.sum((np.asarray(x) - 0.3) ** 2))


def counted(function):
    def objective(x):
        objective.points.append(deepcopy(x))
        return function(x)

    objective.points = []
    return objective


class Listed(acowb.Algorithm):
    """Proposes 0, 1, 2, ... in batches of four, and keeps what it is taught."""

    def start(self, task):
        return {"batches": [], "spent": [], "noisy": task.noisy, "budget": task.budget, "_task": task}

    def propose(self, state):
        return 4 * len(state["batches"]) + np.arange(4.0)[:, None]

    def learn(self, state, batch):
        state["batches"].append(np.column_stack([batch.x, batch.f, batch.violation, batch.g]).tolist())
        state["spent"].append(state["_task"].spent())


def test_exception_names_the_point_and_carries_the_run():
    def fragile(x):
        if x[0] == 6:
            raise RuntimeError("mesh failed")
        return abs(x[0] - 3.5)

    with pytest.raises(RuntimeError) as caught:
        minimize(objective := counted(fragile), [(0, 99)], algorithm=Listed(), budget=10)
    (note,) = caught.value.__notes__
    assert "at the point 6, after 6 evaluations" in note and "f = 0.5 at 3" in note
    assert str(caught.value) == "mesh failed" and pickle.loads(pickle.dumps(caught.value)).__notes__ == [note]
    with pytest.warns(UserWarning, match="an evaluation at 6 raised RuntimeError: mesh failed"):
        result = caught.value.colony.run(errors="skip")
    assert (result.evaluations, result.invalid_evaluations, len(objective.points)) == (10, 1, 11)


def test_exception_from_a_callback_names_no_point():
    with pytest.raises(ZeroDivisionError) as caught:
        minimize(bowl, BOX, callback=lambda result: 1 / 0, **RANDOM)
    assert "at the point" not in caught.value.__notes__[0] and caught.value.colony.evaluations == 25


def test_stop_iteration_from_the_objective_is_an_error():
    with pytest.raises(StopIteration):
        minimize(lambda x: next(iter(())), BOX, skip_infeasible=True, **RANDOM)


def test_first_batch_may_fail_before_the_constraints_are_seen():
    def late(x):
        if len(objective.points) <= 30:
            raise OSError("licence server is down")
        return Outcome(bowl(x), g=[1 - x[0], -1], h=[0])

    with pytest.warns(UserWarning, match="licence"):
        result = minimize(
            objective := counted(late), BOX, errors="skip", keep_points=True, budget=300, seed=1
        )
    assert result.feasible and result.f == pytest.approx(0.49, abs=1e-3) and result.invalid_evaluations == 30
    assert result.points.g0.isna().tolist() == [True] * 30 + [False] * 270


def test_vectorized_failure_costs_only_its_own_points():
    def many(X):
        if (X[:, 0] > 2).any():
            raise ValueError("too wide")
        return X[:, 1]

    with pytest.warns(UserWarning, match="too wide"):
        points = minimize(
            many, BOX, vectorized=True, errors="skip", keep_points=True, budget=50, **RANDOM
        ).points
    assert points.f.equals(points.x1.where(points.x0 <= 2)) and points.f.isna().any()


def test_hung_and_crashed_workers_cost_only_their_own_points():
    def simulate(x):
        if x[0] == 1:
            time.sleep(3600)
        return os._exit(1) if x[0] == 4 else -x[0]

    options = {"algorithm": Listed(), "budget": 6, "keep_points": True, "timeout": 1.5, "workers": 2}
    with pytest.warns(UserWarning, match="at 1 was ended, since it took more than 1.5 s"):
        with pytest.raises(BrokenExecutor, match="worker process died") as caught:
            minimize(simulate, [(0, 99)], **options)
    colony = caught.value.colony
    assert colony.result().f == -5 and colony.ask().tolist() == [[4]]  # the point after it was awaited
    with pytest.warns(UserWarning, match="worker process died"):
        result = colony.run(errors="skip")
    assert np.array_equal(result.points.f, [0, np.nan, -2, -3, np.nan, -5], equal_nan=True)


def test_exception_on_one_worker_loses_nothing_of_the_others(tmp_path):
    class MeshError(Exception):
        def __init__(self, cell, reason):
            super().__init__(f"cell {cell} is {reason}")

    def simulate(x):
        if x[0] == 0:
            raise MeshError(7, "inverted")
        (tmp_path / str(x[0])).touch()
        return -x[0]

    colony = Colony(problem := Problem(simulate, [(0, 99)]), Listed(), budget=4)
    with pytest.raises(RuntimeError, match="(?s)MeshError: cell 7 is inverted.*in simulate"):
        colony.run(workers=2)
    paid = [float(path.name) for path in tmp_path.iterdir()]
    assert colony.evaluations == len(paid) > 0 and colony.result().f == -max(paid)
    colony.save(path := tmp_path / "run.npz")
    assert {*Colony.load(path, problem, algorithm=Listed()).ask()[:, 0]} == {0, 1, 2, 3} - {*paid}


def test_ctrl_c_keeps_the_answers_of_a_guarded_batch():
    def impatient(x):
        if x[0] == 2:
            raise KeyboardInterrupt
        return -x[0]

    result = minimize(impatient, [(0, 99)], algorithm=Listed(), errors="skip", keep_points=True)
    assert (result.stop_reason, result.f, result.points.f.tolist()) == ("interrupted", -1, [0, -1])


@pytest.mark.parametrize("options", [{}, {"errors": "skip"}, {"time_limit": 600}, {"stall": 500}])
def test_ctrl_c_that_the_objective_swallows_still_pauses_the_run(options, ctrl_c):
    def deaf(x):
        with suppress(BaseException):
            if x[0] == 5:
                signal.raise_signal(signal.SIGINT)
        return -x[0]

    result = minimize(deaf, [(0, 99)], algorithm=Listed(), budget=40, **options)
    later = minimize(bowl, BOX, budget=40, **RANDOM)
    assert result.stop_reason == "interrupted" and 6 <= result.evaluations <= 8  # by the end of that batch
    assert result.f == 1 - result.evaluations and later.stop_reason == "budget"


def test_skipped_point_has_its_violation_and_never_shows_a_value():
    problem = Problem(lambda x: 10 + x[0], [(0, 99)], constraints=lambda x: abs(x[0] - 2.5) - 1)
    colony = Colony(problem, Listed(), budget=8, skip_infeasible=True, keep_points=True)
    colony.tell([np.nan], g=[1.5], candidates=[[0]])
    assert np.isnan(colony.result().f) and colony.result().violation == 1.5
    result = colony.run()
    assert colony.state.batches[1][0] == [4, 13, 0.5, 0.5]
    assert result.f == 12 and result.history.f.dropna().tolist() == [12]
    assert result.points.f.dropna().tolist() == [12, 13]


@pytest.mark.parametrize("vectorized", [False, True])
def test_skipping_beside_the_constraints_of_an_outcome(vectorized):
    def simulate(x):
        a, b = np.transpose(x)
        assert np.all(a >= 2)
        return Outcome(a + b, g={"stress": 1 - b}, h=0 * a)

    options = {"constraints": lambda x: {"gap": 2 - np.transpose(x)[0]}, "vectorized": vectorized}
    result = minimize(simulate, BOX, skip_infeasible=True, budget=200, **options, **RANDOM)
    assert result.feasible and result.g.tolist() == [2 - result.x[0], 1 - result.x[1]] and result.h == 0
    assert result.invalid_evaluations == 0


def test_skipping_warns_of_a_constraint_that_reads_the_simulation():
    last = {"stress": 0.0}

    def cost(x):
        last["stress"] = -1.0
        return bowl(x)

    with pytest.warns(UserWarning, match="seem to read something that the objective stores"):
        minimize(cost, BOX, constraints=lambda x: last["stress"], skip_infeasible=True, budget=5, **RANDOM)


def test_known_points_are_free_and_taught_best_first():
    known = pd.DataFrame({"x0": [50, 5, 70, 60], "f": [1.0, 3.0, np.nan, 7.0], "note": list("abcd")})
    problem = Problem(objective := counted(lambda x: x[0] / 20), [(0, 99)], sense="max")
    colony = Colony(problem, Listed(), known=known, x0=[[80], [5]], budget=4)
    assert (colony.evaluations, colony.result().f, colony.ask().tolist()) == (0, 7, [[80]])
    result = colony.run()
    assert [row[:2] for row in colony.state.batches[0]] == [[60, -7], [80, -4], [5, -3], [50, -1]]
    assert np.ravel(objective.points).tolist() == [80, 4, 6, 7] and colony.state.batches[1][1][:2] == [5, -3]
    assert result.f == 7 and result.history.evaluations.tolist() == [0] and result.feasible_evaluations == 4
    reached = solve(problem, Listed(), known=known, target=6)
    assert (reached.stop_reason, reached.evaluations, reached.f) == ("target", 0, 7)


def test_points_survive_a_text_file_and_odd_labels(tmp_path):
    space = {"f": Real(1e-5, 1, log=True), "n": Integer(0, 50, step=5), "metal": Categorical(["tin", "lead"])}
    options = {"constraints": lambda x: x["n"] - 20, "budget": 30, "keep_points": True} | RANDOM
    first = minimize(lambda x: x["f"] + x["n"], space, **options)
    assert first.points.columns.tolist() == ["f", "n", "metal", "f_", "feasible", "g0"]
    first.points.to_csv(path := tmp_path / "points.csv")
    known = pd.read_csv(path)
    assert minimize(lambda x: 99, space, known=known, **options).x == pytest.approx(first.x)
    assert pickle.loads(pickle.dumps(first)).points.equals(first.points)
    assert (
        minimize(lambda x: x["n"], space, x0=known.head(3), **options).points.f[:3].tolist()
        == known.f[:3].tolist()
    )
    odd = minimize(
        lambda x: 0, [Categorical([None, 1, (2, 3)])], budget=20, keep_points=True, **RANDOM
    ).points
    assert set(odd.x0) == {None, 1, (2, 3)}
    minimize(lambda x: 0, [Categorical([None, 1, (2, 3)])], budget=20, known=odd, **RANDOM)


def test_a_result_keeps_the_points_of_its_own_time():
    seen = []
    minimize(bowl, BOX, keep_points=True, budget=60, callback=seen.append, **RANDOM)
    assert [len(each.points) for each in seen] == [25, 50, 60] and minimize(
        bowl, BOX, budget=5
    ).points is None


class Dice(Listed):
    remembers = True
    faces: int = 6

    def start(self, task):
        return super().start(task) | {"random": task.generator()}

    def propose(self, state):
        return state["random"].integers(0, self.faces, (4, 1))


@pytest.mark.parametrize("budget", [1, 3, 5, 9])
def test_memory_never_pays_twice_and_teaches_whole_batches(budget, tmp_path):
    problem = Problem(
        objective := counted(lambda x: x[0]), [Integer(0, 5)], constraints=lambda x: 2 - x[0], sense="max"
    )
    colony = Colony(problem, Dice(), budget=budget, seed=1)
    result = colony.run()
    assert len({*np.ravel(objective.points)}) == len(objective.points) == result.evaluations == min(budget, 6)
    assert result.stop_reason == ("exhausted" if budget > 6 else "budget")
    for x, *taught in (row for batch in colony.state.batches for row in batch):
        assert taught == [-x, max(0, 2 - x), 2 - x]
    assert (
        all(len(batch) == 4 for batch in colony.state.batches)
        and max(colony.state.spent, default=0) <= budget
    )
    if budget < 6:
        colony.save(path := tmp_path / "run.npz")
        loaded = Colony.load(path, problem, algorithm=Dice())
        loaded.extend(9)
        assert loaded.run().history.equals(solve(problem, Dice(), budget=9, seed=1).history)
        assert loaded.evaluations == 6


def test_memory_ends_a_search_that_finds_nothing_new():
    result = minimize(lambda x: x[0], [(0, 9)], algorithm=Dice(faces=3), seed=1)
    assert (result.stop_reason, result.evaluations) == ("converged", 3)


def test_memory_goes_by_values_on_a_logarithmic_scale():
    objective = counted(lambda x: x[0])
    result = minimize(objective, [Integer(1, 5, log=True)], algorithm=Dice(faces=16), seed=1)
    assert sorted(np.ravel(objective.points)) == [1, 2, 3, 4, 5] and result.stop_reason == "exhausted"


def test_full_memory_forgets_and_the_budget_stays_exact():
    colony = Colony(Problem(objective := counted(sum), [Integer(0, 99)]), Dice(faces=30), budget=90, seed=1)
    colony._run.memory._room = 8
    assert colony.run().evaluations == len(objective.points) == 90 and len(colony._run.memory.answers) <= 8


def test_noisy_run_has_no_memory_and_tells_the_algorithm():
    colony = Colony(Problem(lambda x: x[0], [Integer(0, 5)]), Dice(), budget=200, noisy=True, seed=1)
    assert colony.state.noisy and colony.state.budget == 180
    result = colony.run()
    assert (result.evaluations, result.x, result.f, result.f_error) == (200, [0], 0, 0)


def noisy_bowl(seed, sign=1):
    noise = np.random.default_rng(seed)
    return lambda x: sign * noise.normal(bowl(x), 0.5)


class Guessing(Listed):
    guess: float = 0.3

    def propose(self, state):
        return np.random.default_rng(len(state["batches"])).uniform(-2, 3, (20, 2))

    def recommend(self, state):
        return np.full((1, 2), self.guess)


def test_recommendation_wins_unless_it_is_clearly_worse():
    good, bad = (
        minimize(noisy_bowl(1), BOX, algorithm=Guessing(guess=at), noisy=True, budget=900) for at in (0.3, 2)
    )
    assert good.x.tolist() == [0.3, 0.3] and bowl(bad.x) < 0.5


def test_noisy_value_is_unbiased_and_its_error_is_right():
    results = [
        maximize(noisy_bowl(seed, -1), BOX, noisy=True, budget=400, **RANDOM | {"seed": seed})
        for seed in range(40)
    ]
    scores = np.array([(result.f + bowl(result.x)) / result.f_error for result in results])
    assert (
        abs(scores.mean()) < 3.3 * 1.1 / 40**0.5 and 0.7 < scores.std() < 1.5
    )  # Student's t with 12 or more degrees
    assert "±" in repr(results[0])


def test_noisy_run_is_reviewed_however_it_ends():
    problem = Problem(noisy_bowl(2), BOX)
    for ending in ({"stall": 30}, {"time_limit": 0.05}):
        result = solve(problem, budget=math.inf, noisy=True, **ending, **RANDOM)
        assert result.stop_reason in ending and result.f_error > 0
    colony = Colony(problem, budget=200, noisy=True, **RANDOM)
    paused = colony.run(iterations=2)
    assert np.isnan(paused.f_error) and "single noisy value" in repr(paused)
    before = colony.run()
    colony.extend(200)
    after = colony.run()
    assert (before.evaluations, after.evaluations) == (200, 400) and after.f != before.f and after.f_error > 0


def test_noise_is_noticed_once():
    with pytest.warns(UserWarning, match="looks noisy.*Pass noisy=True") as caught:
        colony = Colony(Problem(noisy_bowl(3), [(-5, 5)] * 5), budget=600, seed=0)
        colony.run(iterations=40)
        colony.run()
    assert len(caught) == 1
    with pytest.warns(UserWarning, match="looks noisy"):
        minimize(noisy_bowl(3), [Integer(0, 5)] * 2, budget=60, **RANDOM)


EXACT = {
    "steep": lambda x: float(np.exp(9 * x @ x)),
    "steps": lambda x: float(np.floor(9 * x).sum() + x @ x),
    "rough": lambda x: float(sum(0.5**k * np.cos(3**k * np.pi * x).sum() for k in range(20))),
    "cusp": lambda x: float(np.sqrt(abs(x - 0.3)).sum()),
    "single precision": lambda x: np.float32(bowl(x) + 100),
}


@pytest.mark.parametrize("shape", EXACT)
def test_exact_objective_is_not_called_noisy(shape):
    assert (
        minimize(EXACT[shape], [(-2, 3)] * 3, budget=300, seed=1).evaluations == 300
    )  # a warning is an error


def test_extending():
    colony = Colony(Problem(lambda x: abs(x[0] - 5), [(0, 99)]), Listed(), budget=50, target=0)
    assert colony.run().evaluations == 8
    colony.extend(3)
    assert (colony.budget, colony.done, colony.run().stop_reason) == (11, False, "budget")
    colony.budget = 14
    colony.extend(4)
    assert colony.run().evaluations == 18 and [batch[0][0] for batch in colony.state.batches] == [0, 4, 8, 12]
    with pytest.raises(ValueError, match="budget must be at least 19"):
        colony.budget = 5
    own_rule = Colony("laminate_64", "ehcfaco", seed=1)
    with pytest.raises(ValueError, match="no budget to extend"):
        own_rule.extend(5)
    own_rule.run()
    with pytest.raises(ValueError, match=r"would not help.*ehcfaco \(stall\)"):
        own_rule.extend(5)


def test_extending_a_checkpoint_of_the_first_release(tmp_path):
    colony = Colony(problem := Problem(objective := counted(sum), [(0, 99)]), Listed(), budget=6)
    colony.run()
    colony.save(path := tmp_path / "run.npz")
    header, arrays = read_checkpoint(path)
    del header["control"]
    write_checkpoint(path, header, arrays)
    loaded = Colony.load(path, problem, algorithm=Listed())
    loaded.extend(4)
    assert loaded.run().evaluations == 10 and np.ravel(objective.points[-4:]).tolist() == [4, 5, 6, 7]


def test_no_limit_on_evaluations(tmp_path):
    problem = Problem(sum, [(0, 1)])
    assert (
        solve(problem, budget=math.inf, callback=lambda r: r.evaluations > 2500, **RANDOM).evaluations == 2525
    )
    Colony(problem, budget=math.inf, **RANDOM).save(path := tmp_path / "run.npz")
    assert Colony.load(path, problem).run(iterations=90).evaluations == 2250


def test_wrong_partial_tell_changes_nothing():
    colony = Colony(Problem(sum, [(0, 99)], constraints=sum), Listed(), budget=8)
    colony.tell([1], g=[0], candidates=[[2]])
    for message, values, g, candidates in [
        ("not waiting for a value", [1, 1], [0, 0], [[0], [2]]),
        ("say which with candidates=", [1], [0], None),
        ("earlier ones had 1", [1], [[0, 0]], [[0]]),
        ("must be a list of points", [1], [0], [0]),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            colony.tell(values, g=g, candidates=candidates)
    assert colony.evaluations == 1 and colony.ask().tolist() == [[0], [1], [3]]
    assert deepcopy(colony).run().evaluations == 8 and colony.evaluations == 1


MISTAKES = {
    "unknown errors 'ignore'": {"errors": "ignore"},
    "timeout must be above 0": {"timeout": 0},
    "timeout= needs a worker process": {"timeout": 9, "objective": lambda x, held=(i for i in ()): 0},
    "stall must be at least 1": {"stall": 0},
    "keep_points must be True or False": {"keep_points": "yes"},
    "nothing would end the run": {"budget": math.inf},
    "budget must be finite": {"budget": -math.inf},
    "one lucky value would reach it": {"noisy": True, "target": 0},
    "x0 has 3 points, but the search has a budget of only 2": {"x0": [[0, 0], [0, 1], [1, 1]], "budget": 2},
    r"x0\[1\]: x has 3 values": {"x0": [[0, 0], [0, 1, 2]]},
    "known must be a table": {"known": "points.csv"},
    r"known lacks the columns \['x1'\]": {"known": {"x0": [0], "f": [1]}},
    r"known.iloc\[0\]\[1\] is outside its bounds": {"known": {"x0": [0], "x1": [9], "f": [1]}},
    "must be real numbers": {"known": {"x0": [0], "x1": [0], "f": ["good"]}},
}


@pytest.mark.parametrize("message", MISTAKES)
def test_mistake_is_named_before_any_work(message):
    objective = counted(bowl)
    with pytest.raises((ValueError, TypeError), match=message):
        minimize(**{"objective": objective, "space": BOX} | RANDOM | MISTAKES[message])
    assert not objective.points


@pytest.mark.parametrize("options", [{"stall": 20, "budget": math.inf}, {"noisy": True, "budget": 90}])
def test_study_row_is_the_run_of_solve_and_the_store_knows_the_options(options, tmp_path):
    def fragile(x):
        return math.sqrt(x[1]) + bowl(x)

    problem, store = Problem(fragile, BOX, constraints=lambda x: 1 - x[0]), tmp_path / "study.sqlite"
    options |= {"errors": "skip", "skip_infeasible": True}
    with pytest.warns(UserWarning, match="raised ValueError"):
        study = acowb.run_study(problem, "random_search", runs=3, store=store, progress=False, **options)
        again = solve(problem, "random_search", seed=study.runs.seed[2], **options)
    assert (again.f, again.evaluations, again.stop_reason) == tuple(
        study.runs.loc[2, ["f", "evaluations", "stop_reason"]]
    )
    assert (
        study.runs.feasible.all()
        and np.isfinite(acowb.convergence(study).select_dtypes("number").iloc[-1]).all()
    )
    with pytest.raises(ValueError, match="options was 'skip_infeasible=True"):
        acowb.run_study(problem, "random_search", store=store, **options | {"skip_infeasible": False})
    acowb.run_study(
        problem := Problem(bowl, BOX), "random_search", runs=1, budget=9, store=store, progress=False
    )
    with pytest.raises(ValueError, match="options was None, now 'stall=3'"):
        acowb.run_study(problem, "random_search", budget=9, stall=3, store=store)
