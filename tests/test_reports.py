"""Every report at smoke scale, through the command line; and what a mistake leaves behind."""

import re

import pandas as pd
import pytest

from acowb.app.cli import main
from acowb.app.reproduce import report_notebooks

REPORTS = [name for name in report_notebooks() if not name.startswith("benchmarks/")]


def test_reports_are_found():
    assert "ahmid2021/hyper_cube" in REPORTS


@pytest.mark.parametrize("report", REPORTS)
def test_report_at_smoke_scale(tool, root, tmp_path, report):
    tool("acowb", "reproduce", report, "--scale", "smoke", "--workers", "1", cwd=tmp_path)
    paper, notebook = report.split("/")[0], report_notebooks()[report]
    folder = tmp_path / "figures" / paper
    assert (folder / notebook.name).exists()
    if paper == "audit":
        assert len(pd.read_csv(folder.with_suffix(".csv"))) > 0
        return
    index, kept = pd.read_csv(folder / "index.csv"), pd.read_csv(root / "figures" / paper / "index.csv")
    assert set(index.item) == set(kept.item[kept.notebook == notebook.stem]), (
        "the kept gallery is out of date"
    )
    for item, is_table in zip(index.item, index.table.notna(), strict=True):
        for suffix in ("csv", "md", "tex") if is_table else ("csv", "png", "pdf"):
            assert (folder / f"{item}.{suffix}").stat().st_size > 0
    for link in re.findall(r"\]\((\w+\.(?:png|csv))\)", (folder / "README.md").read_text(encoding="utf-8")):
        assert (folder / link).exists()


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
