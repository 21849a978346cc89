"""Results, plots, metrics, studies, drawings and linear models of vectors."""

import json

import jsonschema
import numpy as np
import pandas
import pytest
import scipy.io
import yaml

import solvers
from graph import load
from graph.drawing import draw
from graph.schema import diagram_schema
from solvers.commands.main import main
from solvers.plots.palette import colour_of, in_legend
from solvers.plots.probe_charts import probe_charts
from tests.support import diagram
from tests.vectors.test_copies import part


def ramps(count=3, **sections):
    """p[k] is k t watts."""
    blocks = {"r": "type: Ramp, count: $n, slope: $index * 1 W/s", "total": "type: SumElements"}
    probes = {"p": {"signal": "r", "unit": "W"}, "total": {"signal": "total", "unit": "W"}}
    metrics = {"e": {"type": "Energy", "probe": "p"}, "sum": {"type": "Range", "probe": "total"}}
    sections = {"parameters": {"n": count}, "metrics": metrics} | sections
    return diagram(blocks, ["r -> total"], probes, step=0.5, stop=2, sections=sections)


def saved(folder, source):
    path = folder / "plant.yaml"
    path.write_text(yaml.safe_dump(source, sort_keys=False))
    return str(path)


EXPECTED = np.outer(np.arange(5) / 2, [1, 2, 3])


def test_a_result_has_a_column_for_each_element():
    result = solvers.simulate(ramps())
    np.testing.assert_array_equal(result["p"], EXPECTED)
    np.testing.assert_array_equal(result["p[2]"], 2 * result.time_of("p"))
    assert "p" in result
    assert list(result.to_pandas(["p"])) == ["p[1]", "p[2]", "p[3]"]
    energies = [result.metrics[f"e[{k}]"]["total"] * 3600 for k in (1, 2, 3)]
    assert energies == pytest.approx([2, 4, 6], rel=1e-14)


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_saved_results_keep_their_vectors(tmp_path, kind):
    options = ["--out", str(tmp_path / "out"), "--no-plots", "--format", kind, "--export", "mat"]
    assert main([saved(tmp_path, ramps()), *options]) == 0
    table = getattr(pandas, f"read_{kind}")(tmp_path / "out" / f"probes.{kind}")
    assert list(table) == ["time", "p[1]", "p[2]", "p[3]", "total"]
    np.testing.assert_array_equal(solvers.read_results(tmp_path / "out", ["p"])["p"], EXPECTED)
    assert list(solvers.read_results(tmp_path / "out", ["p[2]"])) == ["p[2]"]
    np.testing.assert_array_equal(scipy.io.loadmat(tmp_path / "out" / "probes.mat")["p"], EXPECTED)
    assert main(["plot", str(tmp_path / "out"), "--probe", "p[2]", "--export", "mat"]) == 0
    part_of_it = scipy.io.loadmat(tmp_path / "out" / "selection.mat")
    np.testing.assert_array_equal(part_of_it["p_2_"], EXPECTED[:, 1:2])


def test_the_terminal_tells_a_wide_vector_by_its_extremes(tmp_path, capsys):
    limits = {"type": "RampRate", "probe": "p", "limit": "30.5 W/s", "window": "1 s"}
    for metrics, lines in (
        ({}, ["p[1 to 50]  ends at 2 W in p[1] to 100 W in p[50]"]),
        ({"ramp": limits}, ["ramp[31 to 50]: For example, ramp[31]: ", "ramp[1 to 30]: "]),
    ):
        main([saved(tmp_path, ramps(50, metrics=metrics)), "--out", str(tmp_path), "--no-plots"])
        printed = capsys.readouterr().out
        assert all(line in printed for line in lines), printed
        assert len(printed.splitlines()) < 12


def test_many_curves_run_through_a_scale_of_colours():
    plots = [["p", "total"], {"x": "p", "y": ["total"]}]
    result = solvers.simulate(ramps(150, plots=plots, metrics={}))
    (chart,), (against,) = probe_charts([result], [""], result.plots, result.xy_plots)
    assert chart.title == "100 of the 150 elements of p"
    named = [curve.label for curve in in_legend(chart.curves)]
    assert (len(named), named[0], named[-2:]) == (6, "p[1]", ["p[150]", "total"])
    assert len(set(map(colour_of, chart.curves))) == 101
    assert (against.curves[-1].x[-1], against.curves[-1].y[-1]) == (300, 150 * 151)


def test_a_study_sweeps_the_width(tmp_path):
    saved(tmp_path, ramps())
    study = tmp_path / "study.yaml"
    study.write_text("diagram: plant.yaml\nsweep: {n: [2, 6]}\nrank: sum.final\n")
    options = [str(study), "--out", str(tmp_path / "out"), "--jobs", "1", "--no-plots"]
    assert main(options) == 0
    (path,) = (tmp_path / "out").glob("*.csv")
    table = pandas.read_csv(path)
    assert list(table.filter(like="sum.final").iloc[:, 0]) == [6, 42]
    assert table.filter(like="e[6].total").iloc[1, 0] == pytest.approx(12 / 3600)


def test_half_the_step_tells_the_element_that_moves_most(tmp_path, capsys):
    blocks = {
        "x": "type: Sine, amplitude: [1, 5, 2], frequency: 1",
        "hold": "type: ZeroOrderHold, period: 0.2",
        "lag": "type: LowPass, time_constant: 2 * $hold.period",
    }
    source = saved(tmp_path, diagram(blocks, ["x -> hold -> lag"], method="euler"))
    assert main([source, "--half-step", "--out", str(tmp_path), "--no-plots"]) == 0
    table = capsys.readouterr().out.partition("At half the step")[2]
    assert "y[2]" in table and "y[1]" not in table


def test_linearizing_takes_elements():
    blocks = {"u": "type: Constant, value: [0, 0]", "lag": "type: LowPass, time_constant: [2, 4]"}
    source = diagram(blocks | {"total": "type: SumElements"}, ["u -> lag -> total"])
    model = solvers.linearize(source, "u[2]", "total")
    assert (model.A.tolist(), (model.C @ model.B).tolist()) == ([[-0.25]], [[0.25]])
    assert model.states[0].startswith("lag[2].")
    assert not solvers.linearize(source, "u[2]", "total", open=["lag"]).states
    with pytest.raises(solvers.InputError, match=r"'u' is a vector of 2\n.*'u\[1\]'"):
        solvers.linearize(source, "u", "total")


def test_copies_are_drawn_as_one_block(tmp_path):
    file = part(tmp_path, {"g": "type: Gain, gain: $k"}, ["u -> g"], ["u"], k=1)
    blocks = {"x": "type: Clock", "s": {"type": file, "k": [1, 2, 3]}, "a": "type: Abs"}
    loaded = load(diagram(blocks, ["x -> s", "s[2] -> a"], {"all": "s", "one": "s[3]"}))
    closed = draw(loaded).svg()
    for text in ("3 \N{MULTIPLICATION SIGN} part", "k = [1, 2, 3]", ">[2]<", ">all<", "y[3] "):
        assert text in closed
    assert closed.count("polyline") > closed.count('stroke-width="2.8"') > 0
    assert ">g<" in draw(loaded, opened=["s"]).svg()
    assert ">3<" in draw(loaded, inside="s[3]").svg()


def test_the_schema_takes_vectors():
    blocks = {
        "g": "type: Gain, gain: [[1, 2]], count: 2",
        "n": "type: Noise, distribution: [normal, uniform], deviation: [1, 2]",
    }
    source = diagram(blocks, sections={"inputs": {"u": {"unit": "V", "width": 2}}})
    schema = json.loads(json.dumps(diagram_schema()))
    validator = jsonschema.Draft7Validator(schema)
    assert validator.is_valid(source)
    source["blocks"]["n"]["distribution"] = ["normal", "odd"]
    assert not validator.is_valid(source)


def test_time_series_plays_several_columns(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("time,east,west\n0,1,10\n1,2,20\n2,3,30\n")
    series = {"type": "TimeSeries", "file": str(path), "column": ["west", "east"], "unit": "W"}
    result = solvers.simulate(diagram({"log": series}, step=1, stop=None))
    assert result["y"].tolist() == [[10, 1], [20, 2], [30, 3]]
