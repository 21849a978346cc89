import csv
import json

import pytest
import yaml

import solvers
from graph import load
from solvers.commands.main import main
from solvers.studies.measure_case import metric_identity
from tests.support import diagram

BLOCKS = {
    "power": "type: Constant, value: 2 W",
    "energy": "type: Integrator",
    "full": {"type": "Expression", "expression": "e >= $size"},
    "end": "type: Stop",
}


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sections = {"parameters": {"size": 4.5}, "metrics": {"e": {"type": "Energy", "probe": "p"}}}
    wires = ["power -> energy -> full -> end"]
    source = diagram(BLOCKS, wires, {"p": "power"}, step=1, stop=10, sections=sections)
    (tmp_path / "fill.yaml").write_text(yaml.safe_dump(source))
    return "fill.yaml"


def test_the_run_succeeds_and_says_who_ended_it(file, capsys, tmp_path):
    assert main([file, "--no-plots", "--half-step"]) == 0
    printed = capsys.readouterr().out
    assert "ended by 'end' at t = 3 s" in printed
    assert "the run's end 0.5 s" in " ".join(printed.split())
    summary = json.loads((tmp_path / "results/fill/summary.json").read_text())
    assert (summary["partial"], summary["ended_by"], summary["ended_at"]) == (False, "end", 3)
    saved = solvers.read_results("results/fill")
    assert (saved.ended_by, saved.time.tolist()) == ("end", [0, 1, 2, 3])


@pytest.mark.parametrize(("size", "steps", "by"), [(0, 0, "end"), (20, 10, "end"), (21, 10, None)])
def test_it_may_end_the_run_at_its_first_or_last_instant(file, size, steps, by):
    result = solvers.simulate(file, {"size": size})
    assert (result.steps, len(result["p"]), result.ended_by) == (steps, steps + 1, by)


def test_each_case_of_a_study_ends_at_its_own_time(file, tmp_path, capsys):
    (tmp_path / "study.yaml").write_text(f"diagram: {file}\nsweep: {{size: [3, 9, 99]}}\n")
    assert main(["study.yaml", "--no-plots", "--jobs", "1"]) == 0
    with (tmp_path / "results/study/cases.csv").open() as table:
        joules = [3600 * float(row["e.total"]) for row in csv.DictReader(table)]
    assert joules == pytest.approx([4, 10, 20])
    assert "'end' ended the run" in "".join(capsys.readouterr())


def test_cases_share_figures_only_if_they_end_alike(file):
    identities = {metric_identity(load(file, {"size": size}), "e") for size in (3, 3, 9)}
    assert len(identities) == 2
