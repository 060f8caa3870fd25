"""The trail colonies against an independent implementation's means over 20,000 runs.

Each band is four standard errors of 2,000 runs.
"""

import pytest

import acowb

RUNS = 2000
# variant, stall limit: reliability %, price in iterations and quality, each with its band; run FDC
EXPECTED = {
    ("acoa", 10): ((35.3, 4.3), (19.4, 0.4), (99.66, 0.05), -0.84),
    ("acoa", 56): ((36.3, 4.4), (66.4, 0.6), (99.67, 0.05), -0.85),
    ("eaco", 10): ((11.7, 2.9), (18.6, 0.5), (98.88, 0.12), -0.86),
    ("eaco", 56): ((12.4, 3.0), (66.4, 0.7), (98.93, 0.12), -0.87),
    ("rbaco", 10): ((8.1, 2.5), (20.6, 0.5), (98.50, 0.15), -0.86),
    ("rbaco", 56): ((10.6, 2.8), (72.8, 1.0), (98.73, 0.13), -0.86),
    ("mmaco", 10): ((12.9, 3.0), (27.3, 1.1), (99.05, 0.11), -0.74),
    ("mmaco", 56): ((84.4, 3.3), (124.8, 3.3), (99.95, 0.01), -0.53),
    ("bwaco", 10): ((16.6, 3.4), (28.1, 1.0), (99.35, 0.08), -0.70),
    ("bwaco", 56): ((72.1, 4.1), (114.1, 3.1), (99.93, 0.02), -0.54),
    ("hcfaco", 10): ((78.2, 3.7), (28.1, 0.7), (99.93, 0.02), -0.65),
    ("hcfaco", 56): ((90.6, 2.7), (81.4, 1.1), (99.96, 0.01), -0.65),
    ("hcfmmaco", 10): ((3.4, 1.7), (21.2, 1.0), (97.68, 0.15), -0.84),
    ("hcfmmaco", 56): ((93.6, 2.2), (119.2, 1.0), (99.97, 0.01), -0.79),
    ("ehcfaco", 10): ((88.0, 3.0), (27.2, 0.7), (99.96, 0.02), -0.61),
    ("ehcfaco", 56): ((99.1, 0.9), (82.6, 1.3), (99.98, 0.01), -0.59),
    ("ehcfmmaco", 10): ((45.9, 4.5), (30.4, 1.1), (99.70, 0.06), -0.82),
    ("ehcfmmaco", 56): ((98.1, 1.3), (102.8, 1.5), (99.98, 0.01), -0.77),
}
# reliability % at the slow limit on laminate_64c, 48_1, 48_2 and 48_3, from 2,000 runs
CONSTRAINED = {
    "acoa": (2.5, 47.7, 3.3, 9.2),
    "eaco": (0.5, 21.4, 0.9, 2.1),
    "rbaco": (0.4, 16.4, 0.6, 1.9),
    "mmaco": (38.6, 100.0, 62.4, 95.2),
    "bwaco": (31.6, 100.0, 60.8, 96.7),
    "hcfaco": (13.2, 93.8, 21.1, 44.5),
    "hcfmmaco": (23.8, 99.4, 31.3, 72.7),
    "ehcfaco": (69.2, 100.0, 84.7, 66.2),
    "ehcfmmaco": (85.7, 100.0, 85.0, 79.5),
    "random_search": (0.1, 53.2, 1.7, 6.2),
    "hill_climber": (42.2, 79.8, 3.3, 11.2),
}


def study_of(algorithm, problems="laminate_64", **options):
    return acowb.run_study(problems, algorithm, runs=RUNS, progress=False, **options)


@pytest.mark.parametrize("stall", [10, pytest.param(56, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", dict.fromkeys(name for name, _ in EXPECTED))
def test_variant_is_in_its_bands(name, stall):
    study = study_of(acowb.get_algorithm(name, stall=stall), traces="points")
    ours, (*bands, fdc) = acowb.performance(study, unit="iterations").iloc[0], EXPECTED[name, stall]
    for value, (mean, band) in zip([100 * ours.reliability, ours.price, ours.quality], bands, strict=True):
        assert value == pytest.approx(mean, abs=band)
    assert acowb.run_fdc(study).item() == pytest.approx(fdc, abs=0.03)


def test_baselines_at_the_cost_of_ehcfaco():
    study = study_of(["random_search", "hill_climber"], budget=730)
    assert acowb.reliability(study).tolist() == [
        pytest.approx(0.007, abs=0.0075),
        pytest.approx(0.944, abs=0.021),
    ]
    assert acowb.reliability(study, within=1e-9).iloc[1] == pytest.approx(0.286, abs=0.04)


def test_mmas_ls_stopping_by_itself():
    study = study_of("mmas_ls")
    assert acowb.reliability(study).item() >= 0.99 and acowb.price(study).item() <= 260


def test_mmas_ls_on_a_budget():
    assert acowb.reliability(study_of("mmas_ls", budget=200)).item() >= 0.99


@pytest.mark.parametrize(("within", "most"), [(1e-3, 65), (1e-9, 1100)])
def test_mmas_ls_first_optimum(within, most):
    study = study_of(acowb.MMASLS(stall=None), target=lambda plate: (1 - within) * plate.optimum)
    assert study.runs.stop_reason.eq("target").all() and study.runs.evaluations.mean() <= most


@pytest.mark.slow
@pytest.mark.parametrize("name", CONSTRAINED)
def test_constrained_plates(name):
    plates = ["laminate_64c", "laminate_48_1", "laminate_48_2", "laminate_48_3"]
    study = study_of(name, plates, budget=2220 if "_" in name else None)
    assert (100 * acowb.reliability(study)).tolist() == pytest.approx(CONSTRAINED[name], abs=4.5)
