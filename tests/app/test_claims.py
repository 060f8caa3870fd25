"""The rules behind the verdicts, and the pages that show them."""

import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import acowb
from acowb.app.claims import (
    Check,
    Claim,
    Effect,
    bootstrap,
    chance_of_winning,
    claim_verdict,
    difference,
    exact,
    percentage,
)
from acowb.app.gallery import ITEMS_FILE, update_gallery, update_overview
from acowb.app.papers import ahmid2021, kale2023
from acowb.app.report import Report
from acowb.app.verdicts import BETTER, REPRODUCED, TOO_FEW, WORSE, chance, compare, published
from acowb.views.journal import PAGE

PRINTED = "48.3"  # a mean error of 25 runs
SOLVERS = {
    "faithful": (lambda random: random.normal(48.3, 10, 25), {REPRODUCED}),
    "broken": (lambda random: random.normal(5000, 100, 25), {WORSE}),
    "erratic": (lambda random: 48.3 + 1e9 * (np.arange(25) == 0), {TOO_FEW}),
    "never feasible": (lambda random: np.full(25, np.inf), {WORSE}),
    "impossibly good": (lambda random: np.zeros(25), {BETTER}),
    "hardly run": (lambda random: random.normal(48.3, 10, 3), {TOO_FEW}),
}


@pytest.mark.parametrize("solver", SOLVERS)
def test_only_a_faithful_solver_is_reproduced(solver):
    run, expected = SOLVERS[solver]
    found = set()
    for seed in range(20):
        errors = run(np.random.default_rng(seed))
        allowance = (
            chance(pd.Series(errors).sem(), len(errors), 25) if np.isfinite(errors).all() else math.nan
        )
        found.add(compare(errors.mean(), PRINTED, better="lower", allowance=allowance, runs=len(errors)))
    assert found == expected


@pytest.mark.parametrize("reliability, expected", [(1.0, WORSE), (100.0, BETTER)])
def test_a_colony_that_never_or_always_succeeds_reproduces_none_of_ahmids_reliabilities(
    reliability, expected
):
    printed = ahmid2021.quoted().query("measure == 'reliability_pct'")
    ours = printed.drop(columns="published").assign(ours=reliability, standard_error=0.1)
    verdicts = ahmid2021.with_verdicts(ours, printed, 2000).set_index("algorithm").verdict
    assert set(verdicts.drop(["ACOA", "EACO", "RBACO"])) == {expected}
    assert set(verdicts[["ACOA", "EACO", "RBACO"]]) == {"fitted"}


def test_a_broken_or_a_perfect_solver_reproduces_kales_means_only_where_they_are_perfect():
    table = published("kale2023_table1").query("algorithm == 'ACO-CI'")
    for name, mean, _, deviation in table.pivot(index="function", columns="statistic", values="value")[
        ["mean", "best", "std"]
    ].itertuples():
        optimum = acowb.get_problem(name).optimum
        broken = kale2023.judged(1e6, mean, kale2023.chance_between(1e7, 30, deviation), zero=1e-8)
        perfect = kale2023.judged(optimum, mean, kale2023.chance_between(0, 30, deviation), zero=1e-8)
        assert broken != REPRODUCED
        assert (perfect == REPRODUCED) == (abs(float(mean) - optimum) < 1e-8), name


def test_better_follows_the_direction_of_the_measure():
    assert [compare(99, "89.6", better=side) for side in ("higher", "lower", None)] == [
        BETTER,
        WORSE,
        "differs",
    ]
    assert compare(math.inf, "89.6", better="higher") == WORSE
    with pytest.raises(ValueError, match="better"):
        compare(99, "89.6", better="max")


def test_intervals_cover_the_truth_about_95_times_in_100():
    random, covered = np.random.default_rng(0), []
    for _ in range(200):
        shares = difference(percentage(random.random(40) < 0.9), percentage(random.random(40) < 0.6))
        runs = pd.DataFrame({"problem": "p", "algorithm": [*"AB" * 20], "f": random.random(40)})
        winning = chance_of_winning(runs, "A", "B")
        covered.append([shares.low <= 30 <= shares.high, winning.low <= 50 <= winning.high])
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=0.04)


@pytest.mark.parametrize(
    "lead, runs, expected",
    [(1, 200, "holds"), (-1, 200, "does not hold"), (0, 2000, "does not hold"), (1, 3, "cannot be tested")],
)
def test_a_claimed_lead_holds_only_if_it_is_there(lead, runs, expected):
    sample = np.random.default_rng(0).normal(size=runs)
    effect = bootstrap(lambda a, b: a.mean() - b.mean(), sample + lead, sample)
    assert claim_verdict([Check("A and B", "Lead", effect, above=0, negligible=0.2)]) == expected


def test_an_effect_that_is_not_a_number_never_passes():
    for side in ({"above": 0}, {"below": 0}):
        assert Check("A", "Lead", exact(math.nan), **side).outcome == TOO_FEW
    with pytest.raises(ValueError, match="either above= or below="):
        Check("A", "Lead", exact(1))


def publish(out, folder, scale, lead, verdict):
    """A gallery in `folder` with one claim, one measured table and one definition."""
    report, table = Report(folder, scale=scale, out=out), pd.DataFrame({"f": [lead]})
    claim = Claim("speed", "It is |fast|.", "abstract", "Equal budgets.", "We guessed r.")
    report.claim(claim, [Check("A", "Lead", Effect(lead, lead - 1, lead + 1), above=0)], "So.", data=table)
    report.claim(Claim("vague", "It is novel.", "title", "None."), [], "No measure is given.")
    report.table("table1", table, "Errors.", verdict=verdict)
    report.table("table2", table, "Wires.", verdict="reproduced: 42 of 42", kind="definition")
    rows = [json.loads(line) for line in (out / ITEMS_FILE).read_text().splitlines()]
    (out / ITEMS_FILE).unlink()
    update_gallery(
        out / folder, "# Title\n\nCitation.\n\nNotes.", [r | {"notebook": "a", "scale": scale} for r in rows]
    )


def test_the_run_at_paper_scale_decides_on_every_page(tmp_path):
    publish(tmp_path, "doe2020/paper-scale", "paper", -5, "worse than printed: 3 of 3")
    publish(tmp_path, "doe2020", "default", 5, "reproduced: 3 of 3")
    update_overview(tmp_path)

    claims = pd.read_csv(tmp_path / "claims.csv")
    assert list(claims) == ["paper", "claim", "verdict", "evidence"]
    assert list(claims.verdict) == ["does not hold", "cannot be tested"]
    overview = (tmp_path / "verdicts.md").read_text(encoding="utf-8")
    assert "| Reproduced | 0 |" in overview and "| Worse than printed | 3 |" in overview
    assert "| Items: definitions | 1 |" in overview
    gallery = (tmp_path / "doe2020" / "README.md").read_text(encoding="utf-8")
    assert (
        gallery.index("Citation.")
        < gallery.index(r"It is \|fast\|. | **does not hold**")
        < gallery.index("Notes.")
    )
    assert "| measured | worse than printed: 3 of 3 (at paper scale) |" in gallery
    for page in tmp_path.rglob("*.md"):
        for link in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), f"{link} in {page.name}"


@pytest.mark.parametrize("paper", ["ahmid2021", "elsawy2012", "kale2023", "liao2011"])
def test_the_kept_verdicts_follow_from_the_kept_checks(root, paper):
    index = pd.read_csv(root / "figures" / paper / "index.csv")
    claims = index[index.kind == "claim"]
    assert len(claims) >= 4
    for claim in claims.itertuples():
        checks = []
        for row in pd.read_csv(root / "figures" / paper / f"{claim.item}.csv").itertuples():
            side, bound = row.needs.split()
            checks.append(row.low > float(bound) if side == "above" else row.high < float(bound))
        assert (claim.verdict == "holds", claim.verdict.startswith("holds")) == (all(checks), any(checks))
        assert len(pd.read_csv(root / "figures" / paper / f"{claim.data}.csv")) > 0
    for picture in (root / "figures" / paper).rglob("*.png"):
        with Image.open(picture) as image:
            assert image.width / image.info["dpi"][0] < PAGE + 0.05, f"{picture.name} is too wide for print"


@pytest.mark.slow
def test_the_kept_runs_of_kales_rivals_are_what_the_rivals_do(tmp_path, monkeypatch):
    pytest.importorskip("pygmo")
    monkeypatch.setenv("ACOWB_RUNS", str(tmp_path))
    fresh = kale2023.at_equal_budget(Report("kale2023"), ["classic_f10"], kale2023.RIVALS, 1)
    kept = kale2023.rival_runs(["classic_f10"]).query("run == 0")
    assert list(fresh.f) == pytest.approx(list(kept.f), rel=1e-6)


def test_an_unknown_kind_is_refused(tmp_path):
    with pytest.raises(ValueError, match="did you mean 'definition'"):
        Report("paper", out=tmp_path).table("table1", pd.DataFrame(), "", kind="definitions")
