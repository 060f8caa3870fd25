"""A Jupyter-first research workbench for ant colony optimization."""

from .algorithms import trail, archive, hybrid, tour
from .algorithms.auto import Auto
from .algorithms.baselines import HillClimber, RandomSearch
from .app.solve import maximize, minimize, solve
from .core.algorithm import Algorithm, Status, setting
from .core.catalogue import get_algorithm, get_problem, list_algorithms, list_problems
from .core.colony import Colony
from .core.problem import Problem
from .core.result import Result
from .core.variables import Categorical, Integer, Ordinal, Real
from .problems import laminates, designs, suites, tours
