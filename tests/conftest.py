import compileall
import gc
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
pytest_plugins = ["quick"]  # adds the option --quick

# The tests already run side by side, and draw without a screen.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since many tests wait for a process or a server."""
    return (os.cpu_count() or 1) + 1


def pytest_sessionstart():
    """Hundreds of processes import the package, so its bytecode is written even if Python is told not to."""
    if "PYTEST_XDIST_WORKER" not in os.environ:
        compileall.compile_dir(ROOT / "acowb", quiet=2)


def pytest_collection_finish():
    """Spare the garbage collector the millions of objects that the imports have made."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session", autouse=True)
def fresh_runs(tmp_path_factory):
    """Reports really run in the tests, and leave the user's cached runs alone."""
    os.environ["ACOWB_RUNS"] = str(tmp_path_factory.mktemp("runs"))


@pytest.fixture
def ctrl_c():
    """Let SIGINT raise KeyboardInterrupt, even in a background job, which ignores it."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def tool():
    """Run a command of this environment, require the exit `status`, and return the finished process."""

    def run(name, *arguments, cwd=ROOT, status=0, **environment):
        command = [sys.executable if name == "python" else Path(sys.executable).with_name(name), *arguments]
        done = subprocess.run(
            list(map(str, command)), cwd=cwd, env=os.environ | environment, capture_output=True, text=True
        )
        assert done.returncode == status, done.stdout[-6000:] + done.stderr[-6000:]
        return done

    return run
