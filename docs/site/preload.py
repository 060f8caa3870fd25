"""What most notebooks would begin with. The process that execution.py forks does it once for all of them."""

import gc
from contextlib import suppress
from importlib import import_module
from io import BytesIO

import nbformat
import numba
from matplotlib.figure import Figure

for name in "acowb execution ipywidgets scipy.optimize scipy.stats seaborn".split():
    import_module(name)
with suppress(ImportError):  # the site can be built without it
    import_module("pytest")
numba.njit(lambda x: x + 1)(1)  # numba sets itself up on its first use, and matplotlib loads its fonts
(figure := Figure()).subplots().set_title("$x^2$")
figure.savefig(BytesIO())
nbformat.validate(nbformat.v4.new_notebook())  # the first call generates the validator's code
gc.freeze()  # or each process would copy all of this while it collects its garbage
gc.set_threshold(50_000)
