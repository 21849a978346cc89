"""Gates and sources that do much within one step."""

import json
import math

import pandas
import pytest
from pytest import approx

from solvers.commands.main import main
from tests.circuits.helpers import circuit, last, simulated
from tests.support import diagram

CHOPPER = "v a 0 1; q a b; r b 0 1"


@pytest.mark.parametrize(("step", "level"), [(1e-3, 0.7), (2.5e-3, 0.9999)])
@pytest.mark.parametrize("angle", [{"type": "Clock"}, {"type": "Integrator"}])
def test_a_gate_loses_no_pulse_that_lies_within_a_step(step, angle, level):
    gate = {"type": "Expression", "expression": f"sin(2000 * pi * x) > {level}"}
    blocks, wires = {"x": angle, "gate": gate}, ["x -> gate -> c.q"]
    if angle["type"] == "Integrator":
        blocks["one"], wires = {"type": "Constant", "value": 1}, [*wires, "one -> x"]
    options = {"probes": ["mean r.v"], "every": 0.01, "step": step, "stop": 0.01}
    result = simulated(circuit(CHOPPER), (blocks, wires), **options)
    assert last(result) == approx([math.acos(level) / math.pi], rel=1e-5)


def soft_source(resistance, sag):
    """10 V behind 1 ohm that the circuit is not told of, into 100 uF and 9 ohm."""
    source = (
        {"e": {"type": "Expression", "expression": f"10 V + 1 ohm * {sag}"}},
        ["c.v.i -> e -> c.v"],
    )
    block = circuit("v a 0; c a 0 1e-4; r a 0 9", v={"resistance": resistance})
    return simulated(block, source, probes=["c.v", "v.i", "v.v"], step=1e-4, stop=4e-4)


@pytest.mark.parametrize(
    ("resistance", "sag", "error"),
    [(0, "i", 1e-12), (1e-7, "i", 1e-12), (1e-3, "max(i, -99 A)", 1e-4)],
)
def test_a_source_that_sags_with_its_own_current(resistance, sag, error):
    ohms = 1 + resistance
    v = 90 / (9 + ohms) * -math.expm1(-4 * (1 / ohms + 1 / 9))
    result = soft_source(resistance, sag)
    assert last(result) == approx([v, (v - 10) / ohms, v], rel=error)
    assert not result.warnings


def test_a_source_that_cannot_be_followed_is_reported():
    assert "faster than can be followed" in soft_source(1e-7, "max(i, -99 A)").warnings[0]


def test_a_battery_across_a_capacitor_gives_what_it_gives_into_the_load_alone():
    blocks = {"battery": {"type": "Battery"}, "out": {"type": "Gain", "gain": -1}}
    battery = blocks, ["battery.v -> c.v", "c.v.i -> out -> battery.i"]
    with_it, without = (
        simulated(
            circuit(f"v a 0; r a 0 100{more}", c={"initial": 200}),
            battery,
            probes=["r.v"],
            step=1e-3,
            stop=0.1,
        )
        for more in ("; c a 0 1e-5", "")
    )
    assert with_it["r.v"][1:] == approx(without["r.v"][1:], rel=1e-7)


def test_a_study_sweeps_an_element_of_a_circuit_in_a_subsystem(tmp_path):
    stage = {
        "inputs": ["gate"],
        "blocks": {"c": circuit("v a 0 12; q a b; r b 0 1")},
        "connections": ["gate -> c.q"],
    }
    blocks = {"duty": "type: Constant, value: 0.3", "pwm": "type: PWM, frequency: 70"}
    plant = diagram(
        blocks | {"stage": "type: stage.yaml"},
        ["duty -> pwm -> stage"],
        {"i": {"signal": "stage.c.r.i", "keep": "mean", "from": 0.1}},
        sections={"metrics": {"i": {"type": "Range", "probe": "i"}}},
    )
    study = {"diagram": "plant.yaml", "sweep": {"stage.c.r.value": [2, 3]}}
    for name, content in {"stage": stage, "plant": plant, "study": study}.items():
        (tmp_path / f"{name}.yaml").write_text(json.dumps(content))
    assert (
        main(
            [
                str(tmp_path / "study.yaml"),
                "--jobs",
                "1",
                "--no-plots",
                "--out",
                str(tmp_path / "out"),
            ]
        )
        == 0
    )
    cases = pandas.read_csv(tmp_path / "out" / "cases.csv")
    assert list(cases["i.final"]) == approx([1.8, 1.2], rel=1e-6)
