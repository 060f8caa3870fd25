"""Studies, tuning and reports on a Dask cluster on loopback; and one run's ants on several processes."""

import importlib
import os
import sys
import threading
import time
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster, Status
from pandas.testing import assert_frame_equal

import acowb
from acowb.app.cli import main
from acowb.experiments.studies import cluster

LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}


@pytest.fixture(scope="module")
def client():
    with LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as two:
        with Client(two, set_as_default=False) as client:
            yield client


def table(objective, workers):
    problems = [acowb.Problem(objective, [(-1, 1)] * 3, name="bowl"), "laminate_48_1"]
    study = acowb.run_study(problems, "random_search", runs=40, budget=10, workers=workers, progress=False)
    return study.runs.drop(columns="seconds")


def tuned(workers):
    problem, parameters = acowb.Problem(lambda x: x @ x, [(-1, 1)] * 2), {"xi": acowb.Real(0.1, 2)}
    return acowb.tune("sep_acor", parameters, [problem], runs=60, budget=300, workers=workers, progress=False)


def test_cluster_gives_the_serial_results(client, tmp_path, monkeypatch):
    """One test, so that one cluster serves all however the tests are shared out."""
    serial, here = table(lambda x: x @ x, 1), os.getpid()
    for workers in (client, client.scheduler.address):
        assert_frame_equal(table(lambda x: x @ x + (os.getpid() == here), workers), serial, check_exact=True)

    def fatal_once(x):
        with suppress(FileExistsError):
            if x[0] > 0.9:
                (tmp_path / "died").mkdir()
                os._exit(1)
        return x @ x

    assert_frame_equal(table(fatal_once, client), serial, check_exact=True)
    assert (tmp_path / "died").exists()

    assert tuned(client).best == tuned(1).best

    monkeypatch.chdir(tmp_path)
    for out, workers in (("cluster", client.scheduler.address), ("serial", "1")):
        monkeypatch.setenv("ACOWB_RUNS", str(tmp_path / f"{out}_runs"))
        assert (
            main(
                ["reproduce", "ahmid2021/hyper_cube", "--scale", "smoke", "--out", out, "--workers", workers]
            )
            == 0
        )
    assert_frame_equal(
        *(pd.read_csv(tmp_path / out / "ahmid2021" / "fig3.csv") for out in ("cluster", "serial"))
    )


def best(objective, workers, **options):
    problem = acowb.Problem(objective, [(0, 1)], name="model")
    options = {"runs": 4, "budget": 1, "progress": False} | options
    return acowb.run_study(problem, "random_search", workers=workers, **options).runs.f.tolist()


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a module of the user's, and import or reload it."""
    monkeypatch.syspath_prepend(tmp_path)
    names = set()

    def write(name, source):
        (tmp_path / f"{name}.py").write_text(source)
        names.add(name)
        importlib.invalidate_caches()
        return importlib.reload(sys.modules[name]) if name in sys.modules else importlib.import_module(name)

    yield write
    for name in names:
        sys.modules.pop(name, None)


def test_a_cluster_fails_with_the_cause_and_keeps_the_finished_runs(client, write, tmp_path):
    with pytest.raises(RuntimeError, match="No module named 'only_here'"):
        best(write("only_here", "def cost(x): return 1").cost, client)
    lock = threading.Lock()
    with pytest.raises(RuntimeError, match="cannot pickle"):
        best(lambda x: lock.locked(), client)

    class Fatal(BaseException):
        pass

    def last_fails(x):
        if x[0] == values[-1]:
            while acowb.load_study(store).runs.empty:
                time.sleep(0.05)
            raise Fatal("no licence")
        return x[0]

    values, store = best(sum, 1), tmp_path / "study.sqlite"
    with pytest.raises(RuntimeError, match="no licence"):
        best(last_fails, client, store=store)
    assert set() < set(acowb.load_study(store).runs.f) <= set(values[:3])


def test_a_cluster_gets_large_work_and_does_the_spot_check(client, tmp_path):
    def study(weights):
        here = os.getpid()
        return best(lambda x: weights.mean() / (os.getpid() != here), client, store=tmp_path / "study.sqlite")

    assert study(np.ones(50_000)) == [1] * 4
    with pytest.warns(UserWarning, match="objective.weights.*set aside"):
        assert study(np.zeros(50_000)) == [0] * 4


@pytest.mark.slow
@pytest.mark.parametrize("replaced", [True, False])
def test_one_worker_does_the_runs_and_its_death_ends_the_call(replaced, monkeypatch):
    import dask

    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 1)
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0 if replaced else 3}),
        LocalCluster(n_workers=1, threads_per_worker=1, **LOOPBACK) as one,
        Client(one, set_as_default=False) as client,
    ):
        assert set(best(lambda x: os.getpid(), client)) == set(client.run(os.getpid).values())
        if not replaced:
            one.workers[0].status = Status.closing  # so that its nanny starts no other
        try:
            with pytest.raises(RuntimeError, match="KilledWorker" if replaced else "the last worker died"):
                best(lambda x: os._exit(1), client)
        finally:
            one.workers[0].status = Status.running


def test_workers_run_the_code_that_the_caller_has(write, tmp_path, monkeypatch):
    def values(objective):
        single = acowb.minimize(objective, [(0, 1)], algorithm="random_search", budget=4, seed=0, workers=2)
        return {*best(objective, 2), *single.history.f}

    source = "LOAD = %s\ndef cost(x): return LOAD\n"
    model = write("edited_model", source % 1)
    assert values(model.cost) == {1}
    assert values(write("edited_model", source % 20).cost) == {20}
    model.LOAD = 3
    assert values(model.cost) == values(lambda x: model.cost(x)) == {3}
    (tmp_path / "edited_model.py").write_text(source % 400)  # saved, but not reloaded
    assert values(model.cost) == {3}

    def imports_it(x):
        return importlib.import_module("edited_model").LOAD

    for load in (5, 60):
        write("edited_model", source % load)
        assert values(imports_it) == {load}

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BEAM_LOAD", "7")
    assert values(lambda x: int(os.environ["BEAM_LOAD"]) * os.path.exists("edited_model.py")) == {7}


def test_a_difference_that_cannot_be_sent_is_named(write):
    source = "import threading\nLOAD, lock = 1, threading.Lock()\ndef cost(x):\n    with lock: return LOAD\n"
    model = write("locked_model", source)
    with warnings.catch_warnings(action="error"):
        assert best(model.cost, 2) == [1] * 4
    model.LOAD = 2
    with pytest.warns(UserWarning, match="copy of your code differs.*objective.LOAD"):
        best(model.cost, 2)


def test_ants_on_two_processes_give_the_serial_run(tmp_path):
    def expensive(x):
        (tmp_path / str(os.getpid())).touch()
        time.sleep(0.002)
        return x["r"] ** 2 + x["n"]

    space = {"r": (-1, 1), "n": acowb.Integer(0, 9)}
    options = {"constraints": lambda x: 0.2 - x["r"], "algorithm": "aco_mv", "budget": 153, "seed": 1}
    shared = acowb.minimize(expensive, space, workers=2, **options)
    assert str(os.getpid()) not in os.listdir(tmp_path)
    serial = acowb.minimize(expensive, space, **options)
    assert shared.history.equals(serial.history) and (shared.x, shared.evaluations) == (serial.x, 153)
