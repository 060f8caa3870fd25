"""End-to-end speed of a study of EHCFACO on one core, beside one long run; and the cost of starting up."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import acowb

START_UP = """
from time import perf_counter
began = perf_counter()
import acowb
imported = perf_counter()
from numba.core import event
with event.install_recorder("numba:compile") as compilations:
    acowb.solve("laminate_64", "ehcfaco", seed=1)
print(f"import acowb: {imported - began:.2f} s; first run: {perf_counter() - imported:.2f} s; "
      f"compilations: {len(compilations.buffer) // 2}")
"""

acowb.run_study("laminate_64", "ehcfaco", runs=1, progress=False)  # load pandas and the compiled code
began = perf_counter()
long = acowb.solve("laminate_64", acowb.EHCFACO(stall=None, max_iterations=None), budget=10**7, seed=1)
bare = long.evaluations / (perf_counter() - began)
print(f"one long run: {bare / 1e6:.1f} million evaluations a second")

for stall in (56, 10):
    with TemporaryDirectory() as folder:
        began, store = perf_counter(), Path(folder) / "study.sqlite"
        study = acowb.run_study(
            "laminate_64", acowb.EHCFACO(stall=stall), runs=2000, store=store, progress=False
        )
        rate = study.runs.evaluations.sum() / (perf_counter() - began)
    print(
        f"study of 2,000 runs, stall {stall}: {rate / 1e6:.1f} million a second, {rate / bare:.2f} of the long run"
    )

subprocess.run([sys.executable, "-c", START_UP], check=True)
