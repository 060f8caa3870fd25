"""Nothing is lost when real processes are killed, disks fill up or files are cut short."""

import os
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

import acowb
from acowb.experiments.studies.jobs import Pair, do_job

pytestmark = [
    pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals"),
    pytest.mark.filterwarnings("ignore:.*so they are used"),  # the tests resume with another `pause`
]
RUNS = 400


def study_in(store, *, pause=0.0, workers=1, runs=RUNS):
    def objective(x):
        time.sleep(pause)
        return x @ x

    problem = acowb.Problem(objective, [(-1, 1)] * 3)
    return acowb.run_study(
        problem, "random_search", runs=runs, budget=4, workers=workers, store=store, progress=False
    )


@pytest.fixture(scope="module")
def whole():
    return study_in(None)


def assert_same_study(one, other):
    assert_frame_equal(one.runs.drop(columns="seconds"), other.runs.drop(columns="seconds"), check_exact=True)
    assert_frame_equal(one.traces, other.traces, check_exact=True)


@contextmanager
def running(code, folder):
    """A process that runs `code`, in a group of its own so that its workers end with the test."""
    prelude = f"import signal, sys; sys.path.insert(0, {str(Path(__file__).parent)!r})\n"
    prelude += "signal.signal(signal.SIGINT, signal.default_int_handler)\nfrom test_faults import *\n"
    with open(folder / "errors.txt", "a") as errors:
        process = subprocess.Popen(
            [sys.executable, "-c", prelude + code], cwd=folder, start_new_session=True, stderr=errors
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def committed(store):
    """The stored runs' times, by which a run that was done again would be noticed."""
    try:
        with closing(sqlite3.connect(f"file:{store}?mode=rw", uri=True)) as database:
            return dict(database.execute("SELECT run, seconds FROM runs"))
    except sqlite3.OperationalError:
        return {}


def wait_for(condition, process):
    while not condition():
        assert process.poll() is None, "the process ended too soon"
        time.sleep(0.01)


def assert_resumes(store, whole):
    before, resumed = committed(store), study_in(store)
    assert before.items() <= dict(resumed.runs.seconds).items()
    assert_same_study(resumed, whole)


@pytest.mark.parametrize("kills", [3, pytest.param(20, marks=pytest.mark.slow)])
def test_kill_9_at_random_moments(kills, whole, tmp_path):
    store, moments, seen = tmp_path / "study.sqlite", random.Random(kills), {}
    for kill in range(kills):
        with running(f"study_in('study.sqlite', pause=0.02, workers={1 + kill % 2})", tmp_path) as process:
            wait_for(store.exists if kill == 0 else lambda seen=seen: committed(store) != seen, process)
            time.sleep(moments.uniform(0, 0.3))
            seen = committed(store)
        assert seen.items() <= committed(store).items()
    assert 0 < len(seen) < RUNS
    assert_resumes(store, whole)


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c(workers, whole, tmp_path):
    store = tmp_path / "study.sqlite"
    with running(f"study_in('study.sqlite', pause=0.05, workers={workers})", tmp_path) as process:
        wait_for(lambda: len(committed(store)) > 3, process)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        assert process.wait(60) != 0
    assert len(committed(store)) < RUNS and "KeyboardInterrupt" in (tmp_path / "errors.txt").read_text()
    assert_resumes(store, whole)


def test_killed_worker_costs_nothing(whole, tmp_path):
    def objective(x):
        with suppress(FileExistsError):
            if x[0] > 0.99:
                (tmp_path / "killed").mkdir()
                os.kill(os.getpid(), signal.SIGKILL)
        return x @ x

    problem = acowb.Problem(objective, [(-1, 1)] * 3)
    study = acowb.run_study(problem, "random_search", runs=RUNS, budget=4, workers=2, progress=False)
    assert (tmp_path / "killed").exists()
    assert_same_study(study, whole)


def test_failed_run_is_recorded_and_tried_again(whole, tmp_path):
    store, fatal = tmp_path / "study.sqlite", whole.runs.f[7]

    def objective(x):
        return float(x @ x) + 0 / float(x @ x - fatal)

    with pytest.warns(UserWarning, match="1 of 400 runs failed.*ZeroDivisionError"):
        problem = acowb.Problem(objective, [(-1, 1)] * 3)
        study = acowb.run_study(problem, "random_search", runs=RUNS, budget=4, store=store, progress=False)
    assert study.runs.stop_reason[7] == "error" and "in objective" in study.runs.error[7]
    assert study.runs.f.drop(7).equals(whole.runs.f.drop(7))
    assert_same_study(study_in(store), whole)


def test_study_in_which_every_run_fails_says_why():
    with pytest.raises(RuntimeError, match="(?s)every run.*KeyError: 'radius'"):
        acowb.run_study(acowb.Problem(lambda x: x["radius"], {"r": (0, 1)}), "random_search", progress=False)


FULL_DISK = """
import resource
colony = acowb.Colony(acowb.Problem(sum, [(0, 1)] * 900), "random_search", seed=1)
colony.step()
study_in("study.sqlite", runs=5)
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))
with pytest.raises(OSError, match="cannot use the store study.sqlite.*are safe"):
    study_in("study.sqlite")
with pytest.raises(OSError):
    colony.save("run.npz")
"""


def test_full_disk(whole, tmp_path):
    (tmp_path / "run.npz").write_bytes(b"an earlier checkpoint")
    with running(FULL_DISK, tmp_path) as process:
        assert process.wait(300) == 0, (tmp_path / "errors.txt").read_text()
    assert [path.read_bytes() for path in tmp_path.glob("*.npz")] == [b"an earlier checkpoint"]
    assert 5 <= len(committed(tmp_path / "study.sqlite")) < RUNS
    assert_resumes(tmp_path / "study.sqlite", whole)


READ_ONLY = """
study_in("study.sqlite", runs=5).traces
os.chmod("study.sqlite", 0o444)
os.chmod(".", 0o555)
if os.geteuid() == 0:  # root may write anything
    import ctypes
    header, powerless = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
    assert ctypes.CDLL(None).capset(header, powerless) == 0
assert len(acowb.load_study("study.sqlite").runs) == 5 == len(study_in("study.sqlite", runs=5).runs)
with pytest.raises(OSError, match="cannot use the store study.sqlite.*readonly"):
    study_in("study.sqlite")
"""


def test_read_only_disk(whole, tmp_path):
    with running(READ_ONLY, tmp_path) as process:
        status = process.wait(300)
    tmp_path.chmod(0o755)
    (tmp_path / "study.sqlite").chmod(0o644)
    assert status == 0, (tmp_path / "errors.txt").read_text()
    assert_resumes(tmp_path / "study.sqlite", whole)


TOGETHER = """
Path("ready_%s").touch()
while len(list(Path().glob("ready_*"))) < 2:
    time.sleep(0.001)
assert len(study_in("study.sqlite", pause=0.001).runs) == RUNS
"""


def test_two_processes_share_one_store(whole, tmp_path):
    with running(TOGETHER % "a", tmp_path) as one, running(TOGETHER % "b", tmp_path) as other:
        assert (one.wait(300), other.wait(300)) == (0, 0), (tmp_path / "errors.txt").read_text()
    assert_same_study(acowb.load_study(tmp_path / "study.sqlite"), whole)


@pytest.mark.parametrize("share", [0.001, 0.3, 0.9, 0.999])
def test_truncated_files_are_refused_and_left_alone(share, tmp_path):
    store, checkpoint = tmp_path / "study.sqlite", tmp_path / "run.npz"
    study_in(store)
    acowb.Colony("laminate_64", "random_search", seed=1).save(checkpoint)
    for path in (store, checkpoint):
        path.write_bytes(path.read_bytes()[: int(path.stat().st_size * share)])
    cut = store.read_bytes()
    for use in (acowb.load_study, study_in):
        with pytest.raises(ValueError, match="study.sqlite.* damaged"):
            use(store)
    with pytest.raises(ValueError, match="run.npz.* damaged"):
        acowb.Colony.load(checkpoint, "laminate_64")
    assert store.read_bytes() == cut


def test_interrupted_report_leaves_the_good_figures(root, tmp_path):
    good = shutil.copytree(root / "figures" / "ahmid2021", tmp_path / "figures" / "ahmid2021")
    before = {path.name: path.read_bytes() for path in good.iterdir()}

    def interrupt(_message):  # the first notebook has written its figures, and the second is due
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        acowb.reproduce(["ahmid2021"], scale="smoke", out=good.parent, workers=1, say=interrupt)
    assert {path.name: path.read_bytes() for path in good.iterdir()} == before


def test_ctrl_c_that_the_objective_swallows_ends_a_study_and_stores_no_cut_run(tmp_path, ctrl_c):
    calls = []

    def deaf(x):
        calls.append(x)
        with suppress(BaseException):
            if len(calls) == 1:
                signal.raise_signal(signal.SIGINT)
        return x @ x

    problem, store = acowb.Problem(deaf, [(-1, 1)]), tmp_path / "study.sqlite"
    with pytest.raises(KeyboardInterrupt):
        acowb.run_study(problem, acowb.RandomSearch(ants=5), runs=2, budget=500, store=store, progress=False)
    assert len(calls) == 5 and not committed(store)


def test_ctrl_c_is_never_taken_for_a_failed_run(ctrl_c):
    """Short compiled runs spend much of their time where numba disguises an interrupt."""
    pair = Pair("p", "a", acowb.get_problem("laminate_64"), acowb.RandomSearch(), 10, None, 0, "values")
    do_job(pair, [0])
    moments = random.Random(0)
    signal.signal(signal.SIGALRM, lambda _number, _frame: signal.raise_signal(signal.SIGINT))
    try:
        for _ in range(100):
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, moments.uniform(0.002, 0.006))
                do_job(pair, range(20_000))
    finally:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
