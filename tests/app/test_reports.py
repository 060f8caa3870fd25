"""Every report at smoke scale, through the command line; and what a mistake leaves behind."""

import re
import shutil

import pandas as pd
import pytest

import acowb
from acowb.app.cli import main
from acowb.app.gallery import rebuild_pages, update_gallery, update_overview
from acowb.app.report import Report
from acowb.app.reproduce import report_notebooks
from acowb.app.verdicts import Headline

REPORTS = [name for name in report_notebooks() if not name.startswith("benchmarks/")]


def overview(out):
    """The cells of each row that lists an item."""
    lines = (out / "verdicts.md").read_text(encoding="utf-8").splitlines()
    return [re.split(r"\s*(?<!\\)\|\s*", line)[1:-1] for line in lines if "[CSV](" in line]


def test_reports_are_found():
    assert "ahmid2021/hyper_cube" in REPORTS


@pytest.mark.parametrize("report", REPORTS)
def test_report_at_smoke_scale(root, tmp_path, monkeypatch, report):
    monkeypatch.chdir(tmp_path)
    assert main(["reproduce", report, "--scale", "smoke", "--workers", "1"]) == 0
    paper, notebook = report.split("/")[0], report_notebooks()[report]
    folder = tmp_path / "figures" / paper
    assert (folder / notebook.name).exists()
    said = re.findall(r"UserWarning: (.*)", (folder / notebook.name).read_text(encoding="utf-8"))
    assert [
        text for text in said if "all candidates tied" not in text
    ] == []  # a smoke run is too short to tune
    if paper == "audit":
        assert len(pd.read_csv(folder.with_suffix(".csv"))) > 0
        return
    index, kept = pd.read_csv(folder / "index.csv"), pd.read_csv(root / "figures" / paper / "index.csv")
    assert set(index.item) == set(kept.item[kept.notebook == notebook.stem]), (
        "the kept gallery is out of date"
    )
    assert index.about.notna().all() and index.ours.notna().all(), "every item needs a headline"
    claims, items = index[index.kind == "claim"], index[index.kind != "claim"]
    assert len(overview(folder.parent)) == len(items)
    assert list(pd.read_csv(folder.parent / "claims.csv").verdict) == list(claims.verdict)
    for item, is_table in zip(items.item, items.table.notna(), strict=True):
        for suffix in ("csv", "md", "tex") if is_table else ("csv", "png", "pdf"):
            assert (folder / f"{item}.{suffix}").stat().st_size > 0
    for link in re.findall(r"\]\((\w+\.(?:png|csv))\)", (folder / "README.md").read_text(encoding="utf-8")):
        assert (folder / link).exists()


def test_the_kept_pages_are_those_of_the_kept_indexes(root, tmp_path):
    for index in (root / "figures").rglob("index.csv"):
        (copy := tmp_path / index.relative_to(root / "figures")).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(index, copy)
    rebuild_pages(tmp_path)
    for page in [*tmp_path.rglob("*.md"), tmp_path / "claims.csv"]:
        assert page.read_bytes() == (root / "figures" / page.relative_to(tmp_path)).read_bytes(), page.name
    assert not [row for row in overview(tmp_path) if row[0] != "benchmarks" and "in the data" in row[4]]


def test_a_headline_holds_the_values_of_its_item(root):
    folder = root / "figures" / "ahmid2021"
    headline = pd.read_csv(folder / "index.csv").set_index("item").loc["table3"]
    rows = pd.read_csv(folder / "table3.csv").query("measure == 'reliability_pct' and algorithm == 'EHCFACO'")
    assert headline.published == "89.6; 98.95"
    assert list(map(float, headline.ours.split("; "))) == pytest.approx(list(rows.ours), abs=0.051)


OLD_INDEX = """item,notebook,scale,verdict,caption,table
table1,01_old,"smoke, runs = 5",differs,Costs of 0.5 kg. They rise.,"| a |
| --: |
| 1 |
"
"""
FRESH = {"item": "fig1", "notebook": "02_new", "scale": "default", "verdict": "", "caption": "", "table": ""}


def test_an_index_without_headlines_is_read_and_kept(tmp_path):
    for name, text in {"rerun": OLD_INDEX, "untouched": OLD_INDEX, "users_own": "a,b\n1,2\n"}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "index.csv").write_text(text)
    update_gallery(tmp_path / "rerun", "# A paper", [FRESH | Headline("Speed", "007", "NA")._asdict()])
    update_overview(tmp_path)

    before, after = (pd.read_csv(tmp_path / name / "index.csv") for name in ("untouched", "rerun"))
    assert after.loc[0, before.columns].tolist() == before.loc[0].tolist()
    assert (tmp_path / "untouched" / "index.csv").read_text() == OLD_INDEX
    assert [[row[0], *row[2:6]] for row in overview(tmp_path)] == [
        [
            "rerun (scale: smoke, runs = 5)",
            "Costs of 0.5 kg.",
            "–",
            "[in the data](rerun/table1.csv)",
            "differs",
        ],
        [
            "untouched (scale: smoke, runs = 5)",
            "Costs of 0.5 kg.",
            "–",
            "[in the data](untouched/table1.csv)",
            "differs",
        ],
        ["rerun", "Speed", "007", "NA", "nothing published to compare"],
    ]


def test_a_headline_stays_text_in_its_own_cells(tmp_path):
    (paper := tmp_path / "paper").mkdir()
    headline = Headline("|x| of <b>", published="[5]", ours="$1 *or* $2")
    update_gallery(paper, "", [FRESH | headline._asdict() | {"verdict": "a|b"}])
    update_overview(tmp_path)
    (row,) = overview(tmp_path)
    assert row[2:6] == [r"\|x\| of \<b\>", r"\[5\]", r"\$1 \*or\* \$2", r"a\|b"]


@pytest.mark.parametrize("headline", ["Cost", ("Cost", "1", "2"), Headline("Cost", ours=2.0)])
def test_a_bad_headline_is_refused_before_anything_is_written(headline, tmp_path):
    with pytest.raises(TypeError, match="headline of table1"):
        Report("paper", out=tmp_path).table("table1", pd.DataFrame({"f": [2.0]}), "Costs.", headline=headline)
    assert not list(tmp_path.iterdir())


def test_noise_decides_the_error_on_cec_f24_as_the_errata_say():
    search = acowb.get_algorithm("iacor_mtsls1", in_box=False)
    noisy, quiet = (
        acowb.solve(acowb.get_problem("cec2005_f24", noise=noise), search, budget=50_000, seed=0).f
        for noise in (True, False)
    )
    assert noisy < 300 and quiet > 1000


MISTAKES = {
    "reproduce ahmid2012": "did you mean 'ahmid2021'",
    "reproduce ahmid2021/variant": "did you mean 'ahmid2021/variants'",
    "reproduce ahmid2021 --scale smok": "did you mean 'smoke'",
    "reproduce ahmid2021 --workers 0": "workers must be at least 1",
    "reproduce ahmid2021 --worker 1": "--workers",
    "reproduce ahmid2021 -p rnus 5": "did you mean 'runs'",
    "reproduce ahmid2021 -p scale smoke": "--scale",
    "reproduce ahmid2021 --out figures/ahmid2021/fig1.png": "not a writable folder",
    "reproduce ahmid2021/problem ahmid2021/variants --scale smoke -p runs many": "runs must be a number",
    "reproduce ahmid2021/beyond --scale smoke -p problems laminate_48_4": "unknown problem 'laminate_48_4'",
    "solve laminate_46": "did you mean 'laminate_64'",
    "solve laminate_64 --algorithm ehcfaco(stal=5)": "did you mean 'stall'",
    "list problem": "did you mean 'problems'",
}


@pytest.mark.parametrize("command", MISTAKES)
def test_a_mistake_gives_one_line_and_touches_nothing(command, tmp_path, monkeypatch, capfd):
    (old := tmp_path / "figures" / "ahmid2021" / "fig1.png").parent.mkdir(parents=True)
    old.write_bytes(b"a good figure")
    monkeypatch.chdir(tmp_path)
    assert main(command.split()) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert MISTAKES[command] in line
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [
        old
    ] and old.read_bytes() == b"a good figure"


def test_relative_folders_mean_the_same_in_a_reports_kernel(tmp_path, monkeypatch):
    from acowb.app.reproduce import OwnKernel

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ACOWB_RUNS", "runs")
    kernel = OwnKernel.keeping_folders()
    monkeypatch.chdir(tmp_path.parent)  # as papermill does
    assert kernel().kernel_spec.env["ACOWB_RUNS"] == str(tmp_path / "runs")
