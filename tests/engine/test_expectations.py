"""What users expect of any optimiser, for every algorithm in the catalogue and every plain form.

Tours have test_tours.py, but for the options that control a run.
"""

import json
import math
import random
import signal
import sqlite3
import subprocess
import sys
import threading
import time
import traceback
import tracemalloc
import warnings
from contextlib import closing
from importlib.util import find_spec

import numba
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import acowb
from acowb import Categorical, Colony, Integer, Ordinal, Problem, Real, maximize, minimize, solve

KINDS = {row.name: set(row.kinds.split(", ")) for row in acowb.list_algorithms().itertuples()}
# Some rivals need a library from the bench extra.
INSTALLED = {name for name in KINDS if find_spec(getattr(acowb.get_algorithm(name), "library", "numpy"))}
NAMES = [name for name, kinds in KINDS.items() if kinds != {"tour"} and name in INSTALLED]
# A plain form is in no catalogue, so an instance stands for its name. They are slow to run, so the normal
# suite takes one of each family, and `make test-all` the rest.
FORMS = [getattr(acowb.textbook, name) for name in acowb.textbook.__all__ if name != "TrailColony"]
PLAIN = [form() for form in FORMS if form.kinds != {"tour"}]
USUAL_PLAIN = {"textbook.EHCFACO"}
KINDS |= {plain: plain.kinds for plain in PLAIN}
PLAIN_CASES = [
    pytest.param(plain, id=plain.name, marks=() if plain.name in USUAL_PLAIN else pytest.mark.slow)
    for plain in PLAIN
]
METALS, GAUGES = ["steel", "brass", "tin"], [0.2, 0.25, 0.3, 0.5]
VARIABLES = {
    "r": Real(-3, 5),
    "s": Real(1, 2),
    "t": Real(-9, -2),
    "n": Integer(-4, 20),
    "m": Integer(0, 24),
    "gauge": Ordinal(GAUGES),
    "metal": Categorical(METALS),
}


@pytest.fixture(params=NAMES + PLAIN_CASES)
def name(request):
    return request.param


def label(name):
    return getattr(name, "name", name)


def handled(name, variables):
    return {key: variable for key, variable in variables.items() if variable.kind in KINDS[name]}


@pytest.fixture
def space(name):
    return handled(name, VARIABLES)


def numbers(x):
    return np.array([METALS.index(value) if isinstance(value, str) else value for value in x.values()], float)


def bowl(x):
    """Its centre lies outside several of the ranges, which tempts a local search to leave them."""
    return float(((numbers(x) - 2.7) ** 2).sum())


def first(x):
    return numbers(x)[0]


@numba.njit
def jitted_bowl(x):
    return ((x - 2.7) ** 2).sum()


class Spy:
    def __init__(self, objective=bowl):
        self.objective, self.points, self.values = objective, [], []

    def __call__(self, x):
        self.points.append(dict(x))
        self.values.append(self.objective(x))
        return self.values[-1]


def assert_same_run(one, other):
    assert_frame_equal(one.history, other.history, check_exact=True)
    assert (one.x, one.evaluations, one.iterations) == (other.x, other.evaluations, other.iterations)
    assert one.stop_reason == other.stop_reason


@pytest.mark.parametrize("budget", [1, 7, 101, 1500])
def test_budget_is_exact(name, space, budget):
    result = minimize(spy := Spy(), space, algorithm=name, budget=budget, seed=1)
    assert result.evaluations == len(spy.points) <= budget
    assert (result.stop_reason == "budget") == (result.evaluations == budget)


def test_seed_repeats_a_run_and_global_state_is_untouched(name, space):
    before = random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]
    unseeded = minimize(one := Spy(), space, algorithm=name, budget=150)
    assert_same_run(unseeded, minimize(bowl, space, algorithm=name, budget=150, seed=unseeded.seed))
    minimize(other := Spy(), space, algorithm=name, budget=150, seed=unseeded.seed + 1)
    assert one.points != other.points
    assert before == (random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2])


def test_maximising_the_negative_visits_the_same_points(name, space):
    low = minimize(down := Spy(), space, algorithm=name, budget=300, seed=2)
    high = maximize(up := Spy(lambda x: -bowl(x)), space, algorithm=name, budget=300, seed=2)
    assert down.points == up.points and high.f == -low.f
    assert high.history.f.tolist() == (-low.history.f).tolist()


SCALES = {
    "zero": lambda x: 0,
    "constant": lambda x: 7.5,
    "negative": lambda x: bowl(x) - 1e4,
    "both signs": lambda x: bowl(x) - 150,
    "tiny": lambda x: 1e-300 * bowl(x),
    "huge": lambda x: 1e300 * bowl(x),
    "tiny and huge": lambda x: 1e-300 if first(x) < 1 else 1e300,
}


@pytest.mark.parametrize("scale", SCALES)
def test_any_scale_of_values(name, space, scale):
    with warnings.catch_warnings(action="error"):
        result = minimize(spy := Spy(SCALES[scale]), space, algorithm=name, budget=400, seed=3)
    assert result.f == min(spy.values) and result.feasible
    assert len({tuple(x.values()) for x in spy.points}) > 10


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_bad_values_are_counted_and_never_best(name, space, bad):
    spy = Spy(lambda x: bad if len(spy.points) % 3 == 1 else bowl(x))
    result = minimize(spy, space, algorithm=name, budget=300, seed=4)
    assert result.f == np.nanmin(spy.values) and np.isfinite(result.history.f).all()
    assert result.invalid_evaluations == (~np.isfinite(spy.values)).sum() > 0


def test_nan_constraint_is_never_feasible(name, space):
    result = minimize(bowl, space, constraints=lambda x: [-1, np.nan], algorithm=name, budget=200, seed=4)
    assert not result.feasible and result.feasible_evaluations == 0


def test_all_nan_run_ends_and_says_so(name, space):
    result = minimize(lambda x: np.nan, space, algorithm=name, budget=400, seed=4)
    assert result.stop_reason == "all_nan" and np.isnan(result.f) and not result.feasible
    assert list(result.x) == list(space) and result.history.empty


def test_without_a_feasible_point_the_least_violating_is_returned(name, space):
    result = maximize(
        bowl, space, constraints=(g := Spy(lambda x: 1 + bowl(x))), algorithm=name, budget=300, seed=5
    )
    assert not result.feasible and result.g.tolist() == [min(g.values)] and result.f == bowl(result.x)


def test_result_is_the_best_feasible_point_evaluated(name, space):
    problem = Problem(
        spy := Spy(), space, constraints=[lambda x: first(x) - 2], equalities=lambda x: [0, 5e-5]
    )
    result = solve(problem, name, budget=400, seed=6)
    feasible = [value for x, value in zip(spy.points, spy.values, strict=True) if first(x) <= 2]
    assert result.feasible and result.f == min(feasible) and result.feasible_evaluations == len(feasible)
    again = problem.evaluate(result.x)
    assert (again.f, again.g.tolist(), again.h.tolist()) == (result.f, result.g.tolist(), result.h.tolist())


def assert_valid(x, space):
    for key, variable in space.items():
        if variable.kind in ("real", "integer"):
            assert type(x[key]) is (float if variable.kind == "real" else int)
            assert variable.low <= x[key] <= variable.high
        else:
            assert x[key] in variable.values


def test_points_are_in_bounds_and_in_the_users_terms(name, space):
    result = minimize(spy := Spy(), space, algorithm=name, budget=1200, seed=7)
    for x in [*spy.points, result.x]:
        assert_valid(x, space)


def test_objective_may_change_or_keep_its_argument(name, space):
    kept, copies, listed = [], [], [variable for key, variable in space.items() if key in "rstnm"]
    listed = [variable for variable in listed if variable.kind == listed[0].kind]

    def vandal(x):
        value = sum((each - 1.5) ** 2 for each in x)
        x[0] = 1000
        kept.append(x)
        copies.append(list(x))
        return value

    harmed = minimize(vandal, listed, algorithm=name, budget=200, seed=8)
    clean = minimize(
        lambda x: sum((each - 1.5) ** 2 for each in x), listed, algorithm=name, budget=200, seed=8
    )
    assert harmed.history.equals(clean.history) and list(harmed.x) == list(clean.x)
    assert [list(x) for x in kept] == copies


ODD_SPACES = {
    "one variable": [{"r": Real(0, 9)}, {"n": Integer(0, 9)}],
    "nothing to choose": [{"r": Real(2, 2), "n": Integer(3, 3), "metal": Categorical(["tin"])}],
    "some fixed": [
        {"r": Real(2, 2), "s": Real(0, 4), "n": Integer(3, 3), "m": Integer(0, 4), "g": Ordinal([1])}
    ],
    "wild ranges": [
        {"r": Real(0, 1e-9), "s": Real(-1e9, 1e9), "n": Integer(10**9, 10**9 + 5), "m": Integer(0, 1)}
    ],
}


@pytest.mark.parametrize("odd", ODD_SPACES)
def test_odd_spaces(name, odd):
    for space in filter(None, (handled(name, variables) for variables in ODD_SPACES[odd])):
        with warnings.catch_warnings(action="error"):
            result = minimize(spy := Spy(), space, algorithm=name, budget=300, seed=9)
        assert result.f == min(spy.values)
        for x in spy.points:
            assert_valid(x, space)


def test_mistakes_are_named(name):
    for space, message in [({"r": (2, 1)}, "'r': low"), ([], "empty"), ({"r": (0, np.inf)}, "'r'.* finite")]:
        with pytest.raises(ValueError, match=message):
            minimize(bowl, space, algorithm=name)
    with pytest.raises(TypeError, match="unknown setting 'antz'"):
        acowb.get_algorithm(name, antz=3) if name in NAMES else type(name)(antz=3)
    if others := [variable for variable in VARIABLES.values() if variable.kind not in KINDS[name]]:
        with pytest.raises(ValueError, match=f"{label(name)} cannot search this space.*Try .*random_search"):
            minimize(bowl, others, algorithm=name)


@pytest.mark.parametrize("fatal_call", [1, 38, 120])
def test_exception_reaches_the_caller_and_the_colony_goes_on(name, space, fatal_call):
    def fragile(x):
        if len(spy.points) == fatal_call:
            raise KeyError("the simulator fell over")
        return bowl(x)

    colony = Colony(Problem(spy := Spy(fragile), space), name, budget=200, seed=10)
    with pytest.raises(KeyError, match="fell over") as caught:
        colony.run()
    assert traceback.extract_tb(caught.tb)[-1].name == "fragile" and colony.evaluations == fatal_call - 1
    assert_same_run(colony.run(), minimize(bowl, space, algorithm=name, budget=200, seed=10))


def test_ctrl_c_in_a_python_objective_keeps_the_best(name, space):
    def impatient(x):
        if len(spy.points) == 60:
            raise KeyboardInterrupt
        return bowl(x)

    result = minimize(spy := Spy(impatient), space, algorithm=name, budget=200, seed=11)
    assert (result.stop_reason, result.evaluations) == ("interrupted", 59)
    assert result.f == min(spy.values) == result.history.f.iloc[-1]


@numba.njit
def slow_bowl(x):
    total = 0.0
    for i in range(300_000):
        total += np.sin(i + x[0])
    return ((x - 2.7) ** 2).sum() + 1e-9 * total


def test_ctrl_c_stops_a_compiled_run(name, space, ctrl_c):
    problem = Problem(slow_bowl, [next(iter(space.values()))] * 30)
    colony = Colony(problem, name, budget=10**7, seed=11)
    while colony.evaluations < 2 or problem._evaluator.compiled is None:
        colony.step()
    colony.step()
    before, sent, over = colony.evaluations, [], threading.Event()

    def interrupt():
        while not over.wait(0.05):
            if colony.evaluations > before:  # the run is under way, however busy the machine
                sent.append(time.process_time())
                signal.raise_signal(signal.SIGINT)
                over.wait(30)  # if that is lost, another press lets the test fail rather than hang

    (thread := threading.Thread(target=interrupt)).start()
    try:
        result = colony.run()
    finally:
        over.set()
        thread.join()
    assert result.stop_reason == "interrupted" and result.f == result.history.f.iloc[-1]
    assert time.process_time() - sent[0] < 1  # processor time, which a busy machine does not stretch


def test_every_door_gives_the_same_run(name, space):
    options = {"budget": 400, "seed": 12}
    problem = Problem(bowl, space, constraints=lambda x: first(x) - 2)
    stepped, told = Colony(problem, name, **options), Colony(problem, name, **options)
    while not stepped.done:
        stepped.step()
        candidates = told.ask()
        told.tell([bowl(x) for x in candidates], g=[first(x) - 2 for x in candidates])
    assert_same_run(solve(problem, name, **options), stepped.result())
    assert_same_run(stepped.result(), told.result())


def test_compiled_loop_gives_the_same_run(name, space):
    compiled = minimize(jitted_bowl, space, algorithm=name, budget=600, seed=12)
    interpreted = minimize(lambda x: jitted_bowl(numbers(x)), space, algorithm=name, budget=600, seed=12)
    assert_same_run(compiled, interpreted)


def test_first_point_and_target(name, space):
    x0 = low_corner(space)
    result = minimize(spy := Spy(), space, algorithm=name, x0=x0, target=bowl(x0) - 1, budget=5000, seed=13)
    assert spy.points[0] == x0 and result.stop_reason == "target" and result.f <= bowl(x0) - 1


def low_corner(space):
    return {key: variable.decode(variable.low) for key, variable in space.items()}


def rows_of(result, space):
    return result.points[list(space)].to_dict("records")


def limit(x):
    return first(x) - 2


def fails_in_places(x):
    return math.nan if round(1000 * bowl(x)) % 5 == 0 else bowl(x)


def raises_in_places(x):
    if math.isnan(value := fails_in_places(x)):
        raise ArithmeticError("no mesh")
    return value


def test_skipped_exception_is_a_nan_and_points_are_kept(name, space):
    options = {"constraints": limit, "algorithm": name, "budget": 150, "seed": 16}
    with pytest.warns(UserWarning, match="raised ArithmeticError: no mesh") as caught:
        result = minimize(spy := Spy(raises_in_places), space, errors="skip", keep_points=True, **options)
    assert sum("no mesh" in str(each.message) for each in caught) == 1
    assert rows_of(result, space) == spy.points and result.points.f.dropna().tolist() == spy.values
    assert result.invalid_evaluations == len(spy.points) - len(spy.values) > 0
    assert result.points.feasible.sum() == result.feasible_evaluations
    assert result.f == result.points.query("g0 <= 0").f.min()


def test_options_that_have_nothing_to_do_change_nothing(name, space):
    options = {"constraints": lambda x: -1.0, "algorithm": name, "budget": 150, "seed": 17}
    idle = {"errors": "skip", "skip_infeasible": True, "keep_points": True, "stall": 150}
    assert_same_run(minimize(bowl, space, **options, **idle), minimize(bowl, space, **options))


def test_objective_is_spared_infeasible_points(name, space):
    options = {"constraints": limit, "algorithm": name, "budget": 150, "seed": 18}
    result = minimize(spy := Spy(), space, skip_infeasible=True, **options)
    assert max(map(limit, spy.points)) <= 0 and result.f == min(spy.values)
    assert result.evaluations > len(spy.points) == result.feasible_evaluations
    assert result.invalid_evaluations == 0


def test_stall_ends_a_run_without_a_budget(name, space):
    options = {"algorithm": name, "budget": math.inf, "stall": 12, "seed": 19}
    result = minimize(spy := Spy(), space, **options)
    assert result.stop_reason == "stall" and len(spy.values) == np.argmin(spy.values) + 1 + 12
    assert_same_run(
        minimize(jitted_bowl, space, **options), minimize(lambda x: jitted_bowl(numbers(x)), space, **options)
    )


def test_several_starts_and_known_points(name, space):
    options = {"constraints": limit, "algorithm": name, "keep_points": True}
    earlier = minimize(bowl, space, budget=70, seed=20, **options)
    x0 = [low_corner(space), low_corner(space) | {(key := list(space)[1]): space[key].high}]
    later = minimize(spy := Spy(), space, x0=x0, known=earlier.points, budget=80, seed=21, **options)
    new = [x for x in x0 if x not in rows_of(earlier, space)]
    assert spy.points[: len(new)] == new and later.evaluations == len(spy.points) == 80
    assert not any(x in spy.points for x in rows_of(earlier, space))
    assert later.f == min(earlier.f, later.points.query("feasible").f.min())


def test_stop_iteration_in_a_callback(name, space):
    result = minimize(bowl, space, algorithm=name, seed=22, callback=lambda result: next(iter(())))
    assert (result.stop_reason, result.iterations) == ("callback", 1)


@pytest.mark.parametrize("budget", [1, 50, 77])
def test_extended_run_goes_on_where_it_was(name, space, budget, tmp_path):
    problem = Problem(spy := Spy(), space)
    colony = Colony(problem, name, budget=budget, seed=23)
    colony.run()
    colony.save(path := tmp_path / "run.npz")
    colony.extend(90 - budget)
    result = colony.run()
    assert result.evaluations == len(spy.points) == 90 and result.f == min(spy.values)
    loaded = Colony.load(path, problem, algorithm=name)
    loaded.extend(90 - budget)
    assert_same_run(loaded.run(), result)
    stalled = Colony(problem, name, budget=90, stall=3, seed=23)  # the same plan, stopped many times
    while stalled.run().stop_reason == "stall":
        stalled.extend(90 - stalled.evaluations)
    assert_same_run(stalled.result(), solve(problem, name, budget=90, seed=23))


def test_noisy_result_is_a_mean_of_fresh_values(name, space):
    noise = np.random.default_rng(24)
    spy = Spy(lambda x: noise.normal(bowl(x), 5))
    result = minimize(spy, space, algorithm=name, budget=300, noisy=True, seed=24)
    assert result.evaluations == len(spy.points) <= 300
    if result.stop_reason == "budget":
        assert result.evaluations == 300 and spy.points[-10:] == [result.x] * 10
        fresh = max((spy.values[-n:] for n in (10, 11, 12)), key=lambda f: np.isclose(np.mean(f), result.f))
        assert np.allclose(
            [result.f, result.f_error], [np.mean(fresh), np.std(fresh, ddof=1) / len(fresh) ** 0.5]
        )
    assert result.f_error > 0


def test_told_in_any_order_through_checkpoints_with_every_option(name, space, tmp_path):
    problem, path = Problem(fails_in_places, space, constraints=limit), tmp_path / "run.npz"
    known = solve(problem, "random_search", budget=4, seed=25, keep_points=True).points
    options = {"known": known, "x0": [low_corner(space)] * 2, "budget": 70, "stall": 60, "seed": 25}
    options |= {"errors": "skip", "skip_infeasible": True, "keep_points": True}
    for noisy in (False, True):
        colony, order = Colony(problem, name, noisy=noisy, **options), random.Random(25)
        turn = 0
        while not colony.done:
            turn += 1
            part = order.sample(waiting := colony.ask(), (len(waiting) + 1) // 2)
            before = colony.evaluations
            values = [fails_in_places(x) if limit(x) <= 0 else math.nan for x in part]
            colony.tell(values, g=[limit(x) for x in part], candidates=part)
            assert colony.evaluations == before + len(part)
            if turn in (1, 4) or 60 <= before < 64:
                colony.save(path)
                colony = Colony.load(path, problem, algorithm=name)
        told, whole = colony.result(), solve(problem, name, noisy=noisy, **options)
        assert_same_run(told, whole)
        assert_frame_equal(told.points, whole.points, check_exact=True)
        assert np.array_equal(told.f, whole.f, equal_nan=True) and len(told.points) == told.evaluations


def test_timeout_and_workers_give_the_same_run(name, space):
    def objective(x):
        return sum(math.sin(value) for value in x.values() if not isinstance(value, str))

    options = {"algorithm": name, "budget": 12, "seed": 26}
    assert_same_run(
        minimize(objective, space, timeout=600, workers=2, **options), minimize(objective, space, **options)
    )


def pack(ant):
    room, free, weight = 20, np.arange(9), np.arange(2, 11)
    while len(free):
        room -= weight[item := ant.choose(0, free, 1 / weight[free])]
        free = free[(free != item) & (weight[free] <= room)]


ORDERS = {
    "tour": acowb.tsp(points=[(i, i * i % 23) for i in range(24)]),
    "construction": Problem(lambda x: np.sin(x).sum(), acowb.Construction(pack, trails=(1, 9))),
}
ORDER_CASES = [(name, "tour") for name, kinds in KINDS.items() if "tour" in kinds and name in INSTALLED]


@pytest.mark.parametrize(("algorithm", "kind"), [*ORDER_CASES, ("auto", "construction")])
def test_tours_and_constructions_take_the_options_too(algorithm, kind, tmp_path):
    problem = ORDERS[kind]
    earlier = solve(problem, algorithm, budget=30, keep_points=True, seed=27)
    plain = solve(problem, algorithm, budget=30, seed=27)
    assert len(earlier.points) == 30 and earlier.history.equals(plain.history)
    x0 = Colony(problem, algorithm, seed=28).ask()[:1] + [earlier.x]
    options = {"x0": x0, "known": earlier.points.head(3), "errors": "skip", "keep_points": True, "seed": 29}
    colony = Colony(problem, algorithm, budget=17, **options)
    colony.tell([problem.evaluate(last := colony.ask()[-1]).f], candidates=[last])
    colony.run()
    colony.save(path := tmp_path / "run.npz")
    colony = Colony.load(path, problem)
    colony.extend(20)
    whole = solve(problem, algorithm, budget=37, **options)
    assert colony.run().points.equals(whole.points) and whole.f <= earlier.f
    stalled = solve(problem, algorithm, budget=math.inf, stall=9, seed=27)
    assert stalled.evaluations == stalled.history.evaluations.iloc[-1] + 9
    reviewed = solve(problem, algorithm, budget=40, noisy=True, seed=27)
    assert reviewed.f == pytest.approx(problem.evaluate(reviewed.x).f) and reviewed.evaluations == 40


RESUME = """
import json, sys
sys.path.insert(0, sys.argv[1])
import test_expectations as t
results = {}
for name in t.NAMES + t.PLAIN:
    colony = t.Colony.load(f"{t.label(name)}.npz", t.saved_problem(name))
    colony.step()
    colony.save(f"{t.label(name)}.npz")
    result = colony.run()
    results[t.label(name)] = [result.x, result.evaluations, result.history.values.tolist()]
print(json.dumps(results))
"""


def saved_problem(name):
    return Problem(bowl, handled(name, VARIABLES), constraints=lambda x: first(x) - 2)


def test_saving_and_loading_twice_in_new_processes(tool, root, tmp_path):
    expected = {}
    for name in NAMES + PLAIN:
        colony = Colony(saved_problem(name), name, budget=400, seed=14)
        while colony.evaluations < 45:
            colony.step()
        colony.save(tmp_path / f"{label(name)}.npz")
        result = solve(saved_problem(name), name, budget=400, seed=14)
        expected[label(name)] = [result.x, result.evaluations, result.history.values.tolist()]
    for _ in range(2):
        assert (
            json.loads(tool("python", "-c", RESUME, root / "tests/engine", cwd=tmp_path).stdout) == expected
        )


def test_history_stays_small(name, space):
    def run(budget):
        countdown = iter(range(budget, 0, -1))  # every evaluation is an improvement
        tracemalloc.start()
        result = minimize(
            lambda x: next(countdown), [*space.values()][:3], algorithm=name, budget=budget, seed=15
        )
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert result.history.f.iloc[-1] == result.f
        return len(result.history), peak

    run(300)
    (short_rows, short_peak), (long_rows, long_peak) = run(300), run(3000)
    assert long_rows < 3 * short_rows and long_peak < 6 * short_peak


IMPORT = """
import os, signal, sys, warnings
import matplotlib, numba, numpy
def settings():
    return (dict(os.environ), numpy.geterr(), numpy.get_printoptions(), dict.copy(matplotlib.rcParams),
            list(warnings.filters), signal.getsignal(signal.SIGINT), numba.config.CACHE_DIR)
before = settings()
with numba.core.event.install_recorder("numba:compile") as compilations:
    import acowb
assert settings() == before and not compilations.buffer
heavy = {"matplotlib.pyplot", "seaborn", "ipywidgets", "dask", "distributed", "nlopt", "scipy.stats"}
assert not heavy & set(sys.modules), heavy & set(sys.modules)
import matplotlib.pyplot
matplotlib.pyplot.figure()
before = dict.copy(matplotlib.rcParams)
for name in acowb.__all__:
    getattr(acowb, name)
acowb.solve("laminate_64", "random_search", budget=9).plot()
assert dict.copy(matplotlib.rcParams) == before
"""


def test_import_changes_nothing_and_warns_of_nothing(tool):
    assert tool("python", "-W", "error::DeprecationWarning", "-c", IMPORT).stderr == ""


def table(study):
    return study.runs.drop(columns="seconds")


def test_study_is_the_same_on_one_and_two_workers(name, space):
    problem = Problem(
        lambda x: sum(np.sin(value) for value in x.values() if not isinstance(value, str)), space
    )
    serial, parallel = (
        acowb.run_study(problem, name, runs=4, budget=120, workers=n, progress=False) for n in (1, 2)
    )
    assert_frame_equal(table(serial), table(parallel), check_exact=True)
    assert_frame_equal(serial.traces, parallel.traces, check_exact=True)
    assert len({tuple(trace.f) for _, trace in serial.traces.groupby("run")}) == 4


def test_unpicklable_objective_runs_serially(name, space):
    lock = threading.Lock()
    with pytest.warns(UserWarning, match="running in one process"):
        problem = Problem(lambda x: bowl(x) + lock.locked(), space)
        study = acowb.run_study(problem, name, runs=2, budget=20, workers=2, progress=False)
    assert study.runs.evaluations.tolist() == [20, 20]


def test_study_does_only_what_is_missing(name, space, tmp_path):
    problem, options = Problem(spy := Spy(), space, name="bowl"), {"budget": 30, "progress": False}
    options["store"] = tmp_path / "study.sqlite"
    acowb.run_study(problem, {"a": name}, runs=2, **options)
    grown = acowb.run_study(problem, {"a": name, "b": "random_search"}, runs=3, **options)
    assert len(spy.points) == grown.runs.evaluations.sum() == 6 * 30
    assert_frame_equal(acowb.load_study(options["store"]).runs, grown.runs)
    with pytest.raises(ValueError, match="algorithm 'b': settings.ants was 25, now 3"):
        acowb.run_study(problem, {"a": name, "b": acowb.RandomSearch(ants=3)}, **options)
    with pytest.raises(ValueError, match="seed was 0, now 1"):
        acowb.run_study(problem, {"a": name}, seed=1, **options)


KILLED = """
import sys, time
sys.path.insert(0, sys.argv[1])
import test_expectations as t
def objective(x):
    time.sleep(0.004)
    return t.bowl(x)
t.study_of_all(objective, "study.sqlite")
"""


def study_of_all(objective, store):
    studies = []
    for kind in ("real", "integer"):
        space = {key: variable for key, variable in VARIABLES.items() if variable.kind == kind}
        names = [name for name in NAMES + PLAIN if kind in KINDS[name]]
        problem = Problem(objective, space, name=kind)
        studies.append(acowb.run_study(problem, names, runs=3, budget=20, store=store, progress=False))
    return studies


def committed(path):
    try:
        with closing(sqlite3.connect(f"file:{path}?mode=rw", uri=True)) as database:
            return database.execute("SELECT count(*) FROM runs").fetchone()[0]
    except sqlite3.OperationalError:
        return 0


def test_killed_study_loses_no_committed_run(root, tmp_path):
    whole, store = study_of_all(bowl, None), tmp_path / "study.sqlite"
    with subprocess.Popen([sys.executable, "-c", KILLED, root / "tests/engine"], cwd=tmp_path) as process:
        while (seen := committed(store)) < 10:
            assert process.poll() is None
            time.sleep(0.02)
        process.kill()
    kept, total = len(acowb.load_study(store).runs), sum(len(study.runs) for study in whole)
    assert seen <= kept < total
    with pytest.warns(UserWarning, match="there has been a change"):  # the spy is other code than `bowl`
        studies = study_of_all(spy := Spy(), store)
    for resumed, expected in zip(studies, whole, strict=True):
        assert_frame_equal(table(resumed), table(expected), check_exact=True)
    assert 0 < len(spy.points) - 20 * (total - kept) < 20  # the store's spot check, and no run again
