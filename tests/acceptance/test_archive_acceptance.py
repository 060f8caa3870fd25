"""The archive algorithms with the settings of Liao (2011), against that report's results.

The bands come from an independent program of the same rules. Run with `-s` to see the measured figures.
"""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ranksums

import acowb
from acowb.algorithms.archive import ACOMV, ACOR, IACORBobyqa, IACORMtsls1, IACORPowell, SepACOR

pytestmark = pytest.mark.slow
SOLVED = 1e-10


def runs_of(problem, algorithm, runs, budget, target=None):
    options = {"runs": runs, "budget": budget, "target": target, "traces": "thinned", "progress": False}
    return acowb.run_study([problem], [algorithm], **options).runs


def instances(name, **parameters):
    return lambda run: acowb.get_problem(name, instance=run, **parameters)


def report(request, **figures):
    print(f"\n{request.node.name}:", ", ".join(f"{name} {value:.6g}" for name, value in figures.items()))


# Chapter 2: evaluations to reach 1e-10 at D = 10
CHAPTER_2_SEP = SepACOR(archive_size=50, ants=2, q=1e-4, xi=0.85)
ACOR_BANDS = {
    "sphere": (1400, 1700),
    "ellipsoid": (9500, 15500),
    "cigar": (4200, 6200),
    "tablet": (2250, 2800),
}


@pytest.mark.parametrize("rotated", [False, True])
@pytest.mark.parametrize("name", ACOR_BANDS)
def test_acor_on_quadratics(request, name, rotated):
    runs = runs_of(instances(name, dim=10, rotated=rotated), ACOR(), 15, 40_000, SOLVED)
    report(request, median=runs.evaluations.median())
    assert ACOR_BANDS[name][0] <= runs.evaluations.median() <= ACOR_BANDS[name][1]


@pytest.mark.parametrize(
    ("name", "expected"), [("sphere", 1860), ("ellipsoid", 2226), ("cigar", 2466), ("tablet", 1970)]
)
def test_sep_acor_on_plain_quadratics(request, name, expected):
    runs = runs_of(instances(name, dim=10), CHAPTER_2_SEP, 15, 40_000, SOLVED)
    report(request, median=runs.evaluations.median())
    assert runs.evaluations.median() == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(("name", "least", "most"), [("ellipsoid", 0, 0), ("cigar", 0, 0), ("tablet", 2, 15)])
def test_sep_acor_on_rotated_quadratics(request, name, least, most):
    runs = runs_of(instances(name, dim=10, rotated=True), CHAPTER_2_SEP, 20, 40_000, SOLVED)
    report(request, solved=(runs.f <= SOLVED).sum())
    assert least <= (runs.f <= SOLVED).sum() <= most


# Section 4.6: the design problems
DEATH = ACOMV(constraint_handling="death")
EQ_6_2 = ACOMV(constraint_handling="product", constraint_scales=(1e-5, 1, 100, 1, 100, 1, 100, 100))


@pytest.mark.parametrize(
    ("name", "algorithm", "target", "low", "high"),
    [
        ("welded_beam_a", DEATH, 1.7248525, 1850, 2300),
        ("pressure_vessel_a", DEATH, 7019.0315, 1400, 1800),
        ("pressure_vessel_b", DEATH, 7197.7295, 1250, 1700),
        ("pressure_vessel_c", DEATH, 7006.3585, 1250, 1650),
        ("pressure_vessel_d", DEATH, 6059.71435, 3500, 9500),
        ("coil_spring", EQ_6_2, 2.658565, 3500, 8000),
        ("coil_spring", DEATH, 2.658565, 1800, 4500),
        ("welded_beam_b", DEATH, 1.5029425, 1050, 1700),
    ],
    ids=lambda value: getattr(value, "constraint_handling", None),
)
def test_aco_mv_on_designs(request, name, algorithm, target, low, high):
    runs = runs_of(name, algorithm, 100, 200_000, target)
    counted = runs.feasible_evaluations if algorithm is DEATH else runs.evaluations
    report(request, solved=(runs.stop_reason == "target").sum(), mean=counted.mean())
    assert (runs.stop_reason == "target").sum() >= 99
    assert low <= counted.mean() <= high


def test_aco_mv_on_thermal_insulation(request):
    runs = runs_of("thermal_insulation", DEATH, 12, 10_000)
    report(request, best=runs.f.min(), median=runs.f.median(), worst=runs.f.max())
    assert runs.feasible.all() and runs.f.median() < 27.5


# Table 4.3 and section 4.4: the artificial mixed-variable functions
MIXED = ["ellipsoid", "ackley", "rastrigin", "rosenbrock", "sphere", "griewank"]
both_orders = pytest.mark.parametrize("shuffled", [False, True], ids=["ordered", "shuffled"])


def mixed_runs(function, dim, shuffled, runs, algorithm=DEATH):
    problem = instances(f"mv_{function}", dim=dim, levels=100, shuffled=shuffled)
    return runs_of(problem, algorithm, runs, 10**6, SOLVED)


@both_orders
@pytest.mark.parametrize(
    ("function", "dim"),
    [(each, 2) for each in MIXED] + [(each, dim) for each in ("ackley", "sphere") for dim in (6, 10)],
)
def test_aco_mv_solves_the_easy_cells(request, function, dim, shuffled):
    solved = (mixed_runs(function, dim, shuffled, 50).f <= SOLVED).sum()
    report(request, solved=solved)
    assert solved >= 49


@both_orders
@pytest.mark.parametrize(("dim", "runs"), [(6, 10), (10, 5)])
@pytest.mark.parametrize("function", ["ellipsoid", "rastrigin", "rosenbrock"])
def test_aco_mv_on_the_hard_cells(request, root, function, dim, runs, shuffled):
    table = pd.read_csv(root / "data/published/liao2011_table4_3.csv")
    cells = table.set_index(["dim", "function", "discrete_type", "statistic"]).value
    worst = cells[dim, function, "categorical" if shuffled else "ordered", "max"]
    median = mixed_runs(function, dim, shuffled, runs).f.median()
    report(request, median=median, published_max=worst)
    assert median <= max(worst, SOLVED)


def test_forgetting_restarts_solve_griewank(request):
    forgetful = ACOMV(restart_keeps_best=False)
    cells = [(dim, shuffled, runs) for dim, runs in [(6, 10), (10, 5)] for shuffled in (False, True)]
    solved = sum((mixed_runs("griewank", *cell, forgetful).f <= SOLVED).sum() for cell in cells)
    report(request, solved_of_30=solved)
    assert solved >= 24


@both_orders
def test_the_handling_that_fits_the_order_wins(request, shuffled):
    def errors(problem, way):
        algorithm = ACOMV(discrete_handling=way, restart_after=None)
        return runs_of(problem, algorithm, 20, 10_000, SOLVED).f.clip(lower=SOLVED)

    wins = losses = 0
    for function in MIXED:
        for levels in (10, 100):
            problem = instances(f"mv_{function}", dim=6, levels=levels, shuffled=shuffled)
            sign, p = ranksums(errors(problem, "ordinal"), errors(problem, "categorical"))
            wins, losses = wins + (p < 0.05 and sign < 0), losses + (p < 0.05 and sign > 0)
    report(request, ordinal_wins=wins, ties=12 - wins - losses, losses=losses)
    assert losses > wins if shuffled else wins > losses


# Table 3.4: the SOCO functions. Errors up to 1e-14 count as 0.
SOCO_BANDS = {2: (1e-14, 1e-11), 3: (1e-14, 200), 8: (5e-6, 1e-4), 13: (1e-14, 10), 17: (1e-14, 100)}


@pytest.mark.parametrize("number", range(1, 20))
def test_iacor_mtsls1_on_soco(request, number):
    runs = runs_of(f"soco_f{number}(dim=50)", IACORMtsls1(in_box=False), 25, 250_000, 1e-14)
    report(request, median=runs.f.median(), at_zero=(runs.f <= 1e-14).sum())
    low, high = SOCO_BANDS.get(number, (-np.inf, 1e-14))
    assert low < runs.f.median() <= high


@pytest.mark.parametrize("number", [1, 4, 8])
@pytest.mark.parametrize("algorithm", [IACORPowell, IACORBobyqa])
def test_library_searches_on_soco(request, algorithm, number):
    runs = runs_of(f"soco_f{number}(dim=10)", algorithm(in_box=False), 3, 50_000, 1e-14)
    report(request, median=runs.f.median(), worst=runs.f.max())
    assert runs.f.median() < 1e-10
