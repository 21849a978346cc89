"""Parameters, subsystems, variants and units of ports."""

import math

import networkx
import pytest

import solvers
from graph import load
from tests.support import diagram, refusal

SCALE = """
inputs: {u: V}
outputs: {y: V}
parameters: {gain: 2, offset: $gain * 1 V}
blocks:
  times: {type: Gain, gain: $gain}
  plus: {type: Expression, expression: u + $offset}
connections: [u -> times -> plus -> y]
"""


@pytest.fixture
def scale(tmp_path):
    (tmp_path / "scale.yaml").write_text(SCALE)
    return str(tmp_path / "scale.yaml")


def two_scales(scale, source="5 V"):
    blocks = {
        "u": {"type": "Constant", "value": source},
        "a": {"type": scale},
        "b": {"type": scale, "gain": "$k + 1"},
    }
    return diagram(
        blocks,
        ["u -> a -> b"],
        ["a", "b.y", "b.times.y", "b.plus.u"],
        sections={"parameters": {"k": 9}},
    )


def last(source, parameters=None):
    result = solvers.simulate(source, parameters)
    return [result[name][-1] for name in result]


def test_each_use_of_a_subsystem_has_its_own_parameters(scale):
    assert last(two_scales(scale)) == [12, 130, 120, 120]
    assert last(two_scales(scale), {"k": 0}) == [12, 13, 12, 12]
    assert last(two_scales(scale), {"a.gain": 1, "b.times.gain": "$k"}) == [6, 64, 54, 54]


def test_a_null_leaves_the_default(scale):
    assert last(two_scales(scale), {"b.gain": None})[1] == 26


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("kk", "no parameter 'kk'"),
        ("a.gian", "Did you mean 'gain'"),
        ("b.time.gain", "Did you mean 'b.times'"),
    ],
)
def test_setting_what_does_not_exist_is_refused(scale, name, words):
    assert words in refusal(two_scales(scale), {name: 1})


def test_a_current_into_a_voltage_port_is_caught(scale):
    assert "'u.y' is in A, but 'a.u' takes a signal in V" in refusal(two_scales(scale, "5 A"))


def test_units_follow_signals_through_blocks_that_keep_them():
    blocks = {
        "v": "type: Constant, value: 5 V",
        "lag": "type: LowPass, time_constant: 1",
        "sum": "type: Sum",
        "battery": "type: Battery",
    }
    wires = ["v -> lag, sum.u1", "lag -> sum.u2", "sum -> battery.i"]
    assert "'sum.y' is in V, but 'battery.i' takes a signal in A" in refusal(
        diagram(blocks, wires, ["v"])
    )


def test_an_unwired_subsystem_input_is_reported_where_it_is_used(scale):
    message = refusal(diagram({"a": {"type": scale}}))
    assert message.startswith("<dictionary>: a: the input 'u' is not wired")


def test_variants_may_differ_in_their_inputs_and_only_one_is_built(scale):
    variants = {
        "file": {"type": scale},
        "pi": {"type": "PI", "kp": 3, "ki": 0},
        "broken": {"type": "TimeSeries", "file": "nowhere.csv"},
    }
    blocks = {"u": "type: Constant, value: 5", "x": {"select": "$method", "variants": variants}}
    source = diagram(blocks, ["u -> x, x.start"], sections={"parameters": {"method": "file"}})
    assert (last(source), last(source, {"method": "pi"})) == ([12], [20])
    assert "Did you mean 'file'" in refusal(source, {"method": "fiel"})


def test_a_path_is_relative_to_where_it_was_written(tmp_path, monkeypatch):
    for folder, value in (("plant", 1), ("plant/parts", 2), ("work", 3)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "x.csv").write_text(f"time,x\n0,{value}\n1,{value}\n")
    (tmp_path / "plant/parts/play.yaml").write_text(
        "outputs: {y: s}\nparameters: {data: x.csv}\n"
        "blocks: {s: {type: TimeSeries, file: $data, column: x}}"
    )
    (tmp_path / "plant/d.yaml").write_text(
        "parameters: {data: x.csv}\nsimulation: {step: 1}\nprobes: [a, b]\n"
        "blocks: {a: {type: parts/play.yaml, data: $data}, b: {type: parts\\play.yaml}}"
    )
    monkeypatch.chdir(tmp_path / "work")
    assert last("../plant/d.yaml") == [1, 2]
    assert last("../plant/d.yaml", {"data": "x.csv"}) == [3, 2]


def test_the_flat_graph(scale):
    graph = load(two_scales(scale)).to_networkx()
    assert list(networkx.topological_sort(graph)) == ["u", "a.times", "a.plus", "b.times", "b.plus"]
    assert graph["a.plus"]["b.times"][0] == {"output": "y", "input": "u"}


def test_hz_and_rad_per_second_are_converted_by_probes_and_refused_by_ports(tmp_path):
    blocks = {"f": "type: Constant, value: 50 Hz", "w": "type: Constant, value: 50 Hz * 2 * pi"}
    probes = {"a": {"signal": "f", "unit": "rad/s"}, "b": {"signal": "w", "unit": "Hz"}}
    assert last(diagram(blocks, [], probes)) == pytest.approx([100 * math.pi, 50], rel=1e-15)
    (tmp_path / "turn.yaml").write_text("inputs: {w: rad/s}\nblocks: {t: {type: Clock}}")
    blocks["turn"] = {"type": str(tmp_path / "turn.yaml")}
    assert "is in Hz, but" in refusal(diagram(blocks, ["f -> turn"], probes))


@pytest.mark.parametrize("formula", ["2 u", "(u + 1) t", "2 V/a + u", "3 s + s"])
def test_an_input_is_never_taken_for_a_unit(formula):
    blocks = {"f": {"type": "Expression", "expression": formula}}
    assert "looks like an input" in refusal(diagram(blocks))


def test_a_block_in_a_parameter_is_set_once_for_all_its_uses():
    parameters = {"parameters": {"line": {"type": "Ramp", "slope": 1}}}
    blocks = {"a": {"type": "$line"}, "b": {"type": "$line", "initial": 10}}
    source = diagram(blocks, [], ["a", "b"], sections=parameters)
    assert last(source) == [1, 11]
    assert last(source, {"line.slope": 4}) == [4, 14]
    assert "line -> line" in refusal(source, {"line": {"type": "$line"}})
    assert "line -> line" in refusal(source, {"line": ["$line"]})


def test_lists_that_hold_each_other_cannot_multiply_without_bound():
    lists = {f"p{n}": [f"$p{n + 1}"] * 10 for n in range(30)} | {"p30": 1}
    source = diagram({"t": "type: Clock"}, sections={"parameters": lists})
    assert "more than 100,000 values" in refusal(source)


def test_adding_unlike_units_gets_a_warning():
    blocks = {
        "p": "type: Constant, value: 1 W",
        "i": "type: Constant, value: 1 A",
        "s": "type: Sum",
    }
    loaded = load(diagram(blocks, ["p -> s.u1", "i -> s.u2"]))
    assert loaded.warnings == ["s: its inputs are in A and in W"]
