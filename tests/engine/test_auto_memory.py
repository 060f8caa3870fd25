"""Under "auto", a user's objective is not called twice at one point, whichever colony runs."""

import itertools
import json
import sqlite3
from contextlib import closing

import numba
import numpy as np
import pytest

import acowb
from acowb import Categorical, Colony, Construction, Permutation, Problem, solve
from acowb.engine.checkpoint import read_checkpoint, write_checkpoint
from acowb.engine.control import pausing
from acowb.engine.control.memory import AddedMemory

pytestmark = pytest.mark.filterwarnings("ignore:this is a tour's space")
WEIGHT = np.array([12, 20, 21, 30, 40, 33, 60, 10, 17, 25])


def pack(ant):
    room, free = 102, np.arange(len(WEIGHT))
    while len(free):
        item = ant.choose(0, free, 1 / WEIGHT[free])
        room -= WEIGHT[item]
        free = free[(free != item) & (WEIGHT[free] <= room)]


def coin(ant):
    ant.choose(0, [0, 1])


def cities(count):
    return acowb.tsp(np.random.default_rng(0).random((count, 2)))


SPACES = {
    "permutation": Permutation(12),
    "long permutation": Permutation(21),
    "knapsack": Construction(pack, (1, len(WEIGHT))),
    "tour": cities(150).space,
    "categories": [Categorical(range(3))] * 8,
}
every_space = pytest.mark.parametrize("space", SPACES.values(), ids=SPACES)


def rugged(x):
    return 2.0 * len(x) + np.sin(1.0 + np.arange(len(x)) ** 2 * 3 + np.asarray(x) ** 2 * 7).sum()


def counting(space):
    """A problem, and the list of the points at which its objective has been called."""
    calls = []

    def objective(x):
        calls.append(tuple(x))
        return rugged(x)

    return Problem(objective, space, name="rugged"), calls


def facts(result):
    return list(result.x), result.evaluations, result.iterations, result.stop_reason, result.history.to_dict()


@pytest.mark.parametrize("space", SPACES)
def test_auto_pays_for_the_new_points_of_the_named_algorithm_and_no_others(space):
    problem, calls = counting(SPACES[space])
    colony = Colony(problem, budget=1200 if "perm" in space else 300, seed=1)
    result, paid = colony.run(), calls.copy()
    assert len(paid) == len(set(paid)) == result.evaluations
    calls.clear()
    named = solve(problem, colony.algorithm, budget=colony.budget, seed=1)
    new = list(dict.fromkeys(calls))
    assert len(calls) == named.evaluations == colony.budget
    assert len(new) < len(calls) or named.algorithm == "mmas_ls"  # which has a cache of its own
    assert paid[: len(new)] == new and result.f <= named.f


@pytest.mark.parametrize(
    "space, points",
    [
        *((Permutation(n), list(itertools.permutations(range(n)))) for n in (1, 3, 5)),
        ([Categorical(range(3))] * 3, list(itertools.product(range(3), repeat=3))),
    ],
)
def test_a_small_space_is_exhausted(space, points):
    problem, calls = counting(space)
    result = solve(problem, seed=1)
    assert sorted(calls) == points and (result.evaluations, result.stop_reason) == (len(points), "exhausted")


def test_a_colony_that_finds_nothing_new_ends_but_not_before_its_restart():
    problem, calls = counting(cities(12).space)
    colony = Colony(problem, budget=10**9, seed=1)
    assert colony.run().stop_reason == "converged" and len(calls) == len(set(calls))
    assert 0 < colony.state.restarted_at < colony.iterations < 1000


def test_a_trickle_of_new_points_does_not_keep_a_run_going(monkeypatch):
    monkeypatch.setattr(AddedMemory, "patience", 600)

    def after(period):
        walks = itertools.count()
        space = Construction(lambda ant: [next(walks) // period], (1, 1))
        result = acowb.minimize(lambda x: 1.0, space, budget=100, seed=1)
        return result.stop_reason

    assert (after(15), after(60)) == ("budget", "converged")


def test_many_steps_do_not_shrink_the_memory():
    def two_digits(ant):
        ant.choose(0, range(10))
        ant.choose(0, range(10))

    problem, calls = counting(Construction(two_digits, (1, 10), steps=200_000))  # 32 MB hold 20 such rows
    assert solve(problem, budget=40, seed=1).iterations > 4 and len(calls) == len(set(calls)) == 40


def test_noisy_runs_and_built_in_problems_count_their_repeats():
    problem, calls = counting(Permutation(3))
    assert solve(problem, budget=100, noisy=True, seed=1).evaluations == len(calls) == 100
    assert facts(solve(cities(5), budget=100, seed=1)) == facts(solve(cities(5), "mmas", budget=100, seed=1))


def test_a_jitted_objective_gives_the_same_run():
    def cost(x):
        return (x * np.arange(len(x))).sum()

    plain, jitted = (acowb.minimize(f, Permutation(6), budget=200, seed=1) for f in (cost, numba.njit(cost)))
    assert facts(plain) == facts(jitted) and plain.iterations > 20


@every_space
def test_ask_and_tell_through_checkpoints(space, tmp_path):
    problem, asked = Problem(rugged, space), []
    colony = Colony(problem, budget=150, seed=1)
    for step in itertools.count():
        if colony.done:
            break
        asked += map(tuple, candidates := colony.ask()[:3])
        colony.tell([rugged(x) for x in candidates], candidates=candidates)
        if step % 13 == 0:
            colony.save(tmp_path / "run.npz")
            colony = Colony.load(tmp_path / "run.npz", problem, algorithm="auto" if step % 2 else None)
    assert len(asked) == len(set(asked)) == 150
    assert facts(colony.result()) == facts(solve(problem, budget=150, seed=1))


def test_free_iterations_can_be_paused_and_saved(tmp_path, monkeypatch):
    monkeypatch.setattr(AddedMemory, "patience", 500)
    problem, seen = Problem(rugged, Construction(coin, (1, 2))), []
    colony = Colony(problem, seed=1)
    assert colony.run(iterations=7).iterations == 7 and colony.evaluations == 2
    colony.run(iterations=3, callback=lambda result: seen.append(result.iterations))
    assert seen == [8, 9, 10]
    monkeypatch.setattr(
        pausing, "perf_counter", itertools.count(-1e9, 2).__next__
    )  # every deadline has passed
    assert colony.run(time_limit=1).stop_reason == "time_limit" and colony.iterations == 10
    colony.save(tmp_path / "run.npz")
    assert facts(Colony.load(tmp_path / "run.npz", problem).run()) == facts(solve(problem, seed=1))


def test_a_checkpoint_that_began_without_a_memory_goes_on_so(tmp_path):
    problem = Problem(rugged, cities(6).space)
    Colony(problem, "mmas", budget=100, seed=1).save(path := tmp_path / "run.npz")
    header, arrays = read_checkpoint(path)
    del header["control"]  # as the first release wrote it
    write_checkpoint(path, header, arrays)
    assert Colony.load(path, problem, algorithm="auto").run().evaluations == 100


def test_a_study_remembers_in_each_run_unless_its_store_began_otherwise(tmp_path):
    problem, calls = counting(Permutation(3))
    options = {"budget": 50, "progress": False}
    runs = acowb.run_study(problem, ["auto", "mmas"], runs=2, **options).runs
    assert runs.evaluations.tolist() == [6, 6, 50, 50] and runs.stop_reason[0] == "exhausted"
    assert len(calls) == 112

    problem, options["store"] = Problem(rugged, Permutation(3)), tmp_path / "study.sqlite"
    for count in 1, 2:
        assert (
            acowb.run_study(problem, "auto", runs=count, **options).runs.evaluations.tolist() == [6] * count
        )
    with closing(sqlite3.connect(options["store"])) as database, database:
        choice = json.loads(
            database.execute("SELECT description FROM terms WHERE kind = 'pair'").fetchone()[0]
        )
        del choice["added_memory"]  # as the first release wrote it
        database.execute("UPDATE terms SET description = ? WHERE kind = 'pair'", [json.dumps(choice)])
    assert acowb.run_study(problem, "auto", runs=3, **options).runs.evaluations.tolist() == [6, 6, 50]
