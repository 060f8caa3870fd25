"""A Jupyter-first research workbench for ant colony optimization."""

import importlib
from typing import Any

from .algorithms import trail, archive, hybrid, tour
from .algorithms.archive import ACOMV, ACOR, IACOR, IACORBobyqa, IACORMtsls1, IACORPowell, SepACOR
from .algorithms.auto import Auto
from .algorithms.default import ACOLS
from .algorithms.outside import OutsideSolver
from .algorithms.baselines import HillClimber, RandomSearch
from .algorithms.hybrid import ACOCI, ACOFFA, Cohort, Firefly
from .algorithms.tour import ACS, MMAS, AntSystem, ElitistAS, RankAS, TourAlgorithm
from .algorithms.trail.colony import TrailColony
from .algorithms.trail.mmas_ls import MMASLS
from .algorithms.trail.variants import ACOA, BWACO, EACO, EHCFACO, EHCFMMACO, HCFACO, HCFMMACO, MMACO, RBACO
from .app.solve import maximize, minimize, solve
from .core.algorithm import Algorithm, Status, setting
from .core.catalogue import get_algorithm, get_problem, list_algorithms, list_problems
from .core.colony import Colony
from .core.problem import Problem
from .core.result import Result
from .core.variables import Categorical, Integer, Ordinal, Real
from .problems import laminates, designs, suites, tours
from .problems.laminates.laminate import Laminate
from .problems.laminates.lamination import Material
from .problems.tours import read_cities, read_tour, read_tsplib, tsp, write_tour

# These load pandas or matplotlib, so they are imported when first used.
_ON_DEMAND = {
    "experiments.runner": ["run_study"],
    "experiments.study": ["Study", "load_study"],
    "experiments.read_runs": ["read_runs"],
    "experiments.measures": ["reliability", "price", "normalised_price", "performance_rate", "quality", "performance"],
    "experiments.fdc": ["landscape_fdc", "run_fdc"],
    "app.reproduce": ["reproduce"],
    "experiments.scores": ["summarize"],
    "experiments.comparisons": ["rank_sum", "signed_rank", "win_draw_lose", "friedman", "holm"],
    "experiments.convergence": ["convergence"],
    "experiments.run_lengths": ["run_lengths", "run_length_distribution", "expected_running_time", "effort"],
    "experiments.targets": ["targets_reached"],
    "experiments.tuning": ["tune", "Tuning"],
    "views.widgets.explore": ["explore"],
    "views.widgets.study": ["explore_study"],
    "views.widgets.scene": ["save_gif"],
    "views.boxes": ["plot_boxes"],
    "views.convergence": ["plot_convergence"],
    "views.run_lengths": ["plot_run_lengths", "plot_targets_reached"],
    "views.comparisons": ["plot_correlation", "plot_ranks"],
    "views.summary": ["format_summary"],
    "views.tables": ["to_csv", "to_latex", "to_markdown"],
}
_HOMES = {name: module for module, names in _ON_DEMAND.items() for name in names}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("acowb")
    if name not in _HOMES:
        raise AttributeError(f"module 'acowb' has no attribute {name!r}")
    return getattr(importlib.import_module(f"acowb.{_HOMES[name]}"), name)


__all__ = [name for name, value in globals().items() if getattr(value, "__module__", "").startswith("acowb.")]
__all__ += _HOMES


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
