"""Gates and sources that do much within one step."""

import math

import pytest
from pytest import approx

from tests.circuits.helpers import circuit, last, simulated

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
