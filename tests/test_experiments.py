import pandas as pd
import pytest

from experiments.cells import cells
from experiments.report import write_report
from experiments.store import read_cell, run_cell


def test_an_interrupted_cell_goes_on_where_it_stopped(tmp_path):
    def trial(seed):
        return {"seed": seed}

    run_cell(tmp_path / "whole", "cell", trial, 5, 1)
    run_cell(tmp_path, "cell", trial, 2, 1)
    with open(tmp_path / "cell.jsonl", "a") as file:
        file.write('{"se')
    run_cell(tmp_path, "cell", trial, 5, 1)
    assert read_cell(tmp_path, "cell") == read_cell(tmp_path / "whole", "cell")


def test_the_report_marks_what_disagrees(tmp_path):
    def trial(seed):
        return {"Energy": 0.0 if seed % 1000 < 956 else 1.0, "Kernel": 1.0}

    run_cell(tmp_path, "gaussian-location-20-100-100", trial, 100, 1)
    write_report(tmp_path, tmp_path)
    rates = pd.read_csv(tmp_path / "rates.csv").query("alpha == 0.05")
    assert list(rates["paper"]) == [95.6, 88.0]
    assert list(rates["disagrees"]) == [False, True]
    assert "**paper 88.0**" in (tmp_path / "gaussian.rst").read_text("utf-8")


@pytest.mark.parametrize(
    "name", ["gaussian-null-20-50-50", "manifold-null-250-250", "time-250-10-100"]
)
def test_a_real_cell_runs(tmp_path, name):
    run_cell(tmp_path, name, dict(cells(None))[name], 1, 1)
    write_report(tmp_path, tmp_path)
    table = tmp_path / f"{name.partition('-')[0]}.rst"
    assert "Regression" in table.read_text("utf-8")
