"""Circuits whose periodic steady state is known from matrix exponentials or a Fourier series."""

import math

import numpy as np
import pytest
from pytest import approx

import solvers
from tests.circuits.helpers import circuit, last, pwm, simulated, sine, wired

BOOST = "v in 0 270; l in x 2e-3; q x 0; d x out; c out 0 100e-6; r out 0 {}"
BRIDGE = "v s b; l s a 1e-3; d1 a p; d2 b p; d3 0 a; d4 0 b; c p 0 470e-6; r p 0 100"


def boost(load, step, stop, initial=0, extra=""):
    block = circuit(BOOST.format(load) + extra, l={"resistance": 0.1}, c={"initial": initial})
    probes = ["mean c.v", "mean l.i", "max l.i", "min l.i"]
    return last(
        simulated(block, pwm("q", 0.5837, 20e3), probes=probes, every=3e-3, step=step, stop=stop)
    )


@pytest.mark.parametrize("step", [10e-6, 120e-6, 3e-3])
def test_the_boost(step):
    v, mean, peak, lowest = boost(200, step, 0.6)
    assert [v, mean, peak, peak - lowest] == approx([646.6652, 7.76682, 9.73066, 3.92864], rel=1e-6)


@pytest.mark.parametrize("step", [50e-6, 375e-6])
def test_the_discontinuous_boost(step):
    *values, lowest = boost(5000, step, 0.24, initial=1387.19)
    assert values == approx([1387.173, 1.426757, 3.937102], rel=1e-5)
    assert lowest == approx(0, abs=1e-7)


def test_a_fast_snubber_needs_no_shorter_step():
    """Its resistor takes C V^2 / 2 at each closing, however short the time constant."""
    block = circuit("v in 0 100; r1 in x 10; q x 0; r2 x y 10; c y 0 1e-9")
    result = simulated(
        block,
        pwm("q", 0.3, 1e4),
        probes=["rms r2.i", "min r2.i", "max c.v"],
        every=1e-3,
        step=5e-4,
        stop=2e-3,
    )
    energy = 1e-9 * 100**2 / 2 * (1 + 1 / 2)  # and half as much while both resistors charge it
    assert last(result) == approx([math.sqrt(energy * 1e4 / 10), -10, 100], rel=1e-4)


@pytest.mark.parametrize("step", [1e-4, 3e-4, 5e-3])
def test_the_diode_bridge(step):
    block, probes = (
        circuit(BRIDGE, l={"resistance": 0.2}),
        ["mean c.v", "max c.v", "min c.v", "rms l.i"],
    )
    source = wired(
        block, sine("v", 230 * math.sqrt(2)), probes=probes, every=0.06, step=step, stop=0.6
    )
    source["probes"]["line"] = "c.l.i"
    if step == 1e-4:
        source["simulation"]["step"] = 2e-5
        keys = {"probe": "line", "fundamental": 50, "from": 0.5, "highest": 50}
        source["metrics"] = {"line": {"type": "Harmonics", **keys}}
    result = solvers.simulate(source)
    mean, highest, lowest, rms, _ = last(result)
    assert [mean, highest - lowest, rms] == approx([316.8434, 52.0151, 7.29562], rel=2e-5)
    if step == 1e-4:
        assert result.metrics["line"]["thd"] == approx(131.160, rel=1e-4)


@pytest.mark.parametrize("step", [2e-6, 3e-6])
def test_the_inverter_with_a_floating_star(step):
    legs = "".join(f"; h{x} p {x} 0; l{x} {x} star 6e-3" for x in "abc")
    block = circuit("v p 0 650" + legs, **{f"l{x}": {"resistance": 20} for x in "abc"})
    reference = {"type": "Sine", "amplitude": 0.45, "offset": 0.5, "frequency": 50}
    gates = [
        pwm(f"h{x}", reference | {"phase": -k * math.tau / 3}, 1e4, carrier="triangle")
        for k, x in enumerate("abc")
    ]
    source = wired(block, *gates, probes=["la.i"], step=step, stop=0.03)
    keys = {"probe": "la.i", "fundamental": 50, "from": 0.009, "highest": 500}
    source["metrics"] = {"line": {"type": "Harmonics", **keys}}
    figures = solvers.simulate(source).metrics["line"]
    assert figures["amplitude"] == approx(14.560475, rel=1e-6)
    assert figures["thd"] == approx(2.48826, rel=1e-4)


def test_capacitors_in_parallel_and_inductors_in_series():
    block = circuit("v a 0 1; l1 a b 1e-3; l2 b c 3e-3; c1 c 0 1e-12; c2 c 0 1e-3")
    result = simulated(block, probes=["c1.v", "l1.v", "c1.i"], step=1e-3, stop=0.05)
    angle = result.time / math.sqrt(4e-3 * (1e-3 + 1e-12))
    assert result["c1.v"] == approx(1 - np.cos(angle), abs=1e-11)
    assert result["l1.v"] == approx(np.cos(angle) / 4, abs=1e-11)
    assert result["c1.i"] == approx(0.5e-9 * np.sin(angle), abs=1e-18)
    assert not result.warnings


@pytest.mark.parametrize(("load", "step"), [(100, 1e-4), (1e5, 2e-3)])
def test_a_peak_rectifier_with_nothing_in_series(load, step):
    """The diode blocks where the capacitor's current and the load's cancel."""
    from scipy.optimize import brentq

    block = circuit(f"v a 0; d a b; c b 0 1e-3; r b 0 {load}")
    probes = ["min c.v", "max d.i"]
    result = simulated(
        block, sine("v", 10, phase=0.3), probes=probes, every=0.02, step=step, stop=0.06
    )
    tau = 100 * math.pi * load * 1e-3
    off = math.pi - math.atan(tau)
    on = brentq(
        lambda x: math.sin(x) - math.sin(off) * math.exp((off - x - math.tau) / tau), 0, 1.5707
    )
    peak = 10 * (math.sin(on) + tau * math.cos(on)) / load
    assert last(result) == approx([10 * math.sin(on), peak], rel=2e-5)
    assert not result.warnings


def test_six_diodes_commutate_between_stiff_sources():
    phases = "".join(f"v{x} {x} n; d{x} {x} p; d{x}2 0 {x}; " for x in "abc")
    sources = [sine(f"v{x}", 100, phase=-k * math.tau / 3) for k, x in enumerate("abc")]
    block, probes = circuit(phases + "r p 0 10"), ["mean r.v", "min r.v"]
    result = simulated(block, *sources, probes=probes, every=0.02, step=1e-3, stop=0.04)
    assert last(result) == approx([300 * math.sqrt(3) / math.pi, 150], rel=1e-6)


def test_a_discontinuous_flyback_delivers_what_its_core_stores():
    block = circuit(
        "v in 0 48; t in x 0 s; q x 0; d s out; v2 out 0 12",
        t={"turns": [4, 1], "magnetizing": 2e-4},
    )
    result = simulated(
        block, pwm("q", 0.3, 5e4), probes=["mean d.i", "max q.v"], every=3e-4, step=3e-5, stop=6e-4
    )
    assert last(result) == approx([(48 * 0.3 / 5e4) ** 2 / 4e-4 * 5e4 / 12, 96], rel=1e-8)


def test_coupled_inductors_with_a_shorted_second_winding():
    block = circuit("v a 0 2; k a 0 b 0; r b 0 0", k={"value": [4e-3, 1e-3], "coupling": 0.8})
    result = simulated(block, probes=["k.i", "k.i2"], step=1e-3, stop=1e-3)
    first = 2e-3 / (4e-3 * (1 - 0.8**2))
    assert last(result) == approx([first, -0.8 * 2 * first], rel=1e-12)


@pytest.mark.parametrize(("current", "drop"), [(5, 0), (-5, 0), (5, 1.5)])
def test_dead_time_moves_a_legs_voltage_against_its_current(current, drop):
    block = circuit(f"v p 0 100; h p m 0; i m 0 {current}", h={"forward_voltage": drop})
    keys = {"carrier": "triangle", "dead_time": 2e-6}
    gates = pwm("h", 0.4, 1e4, **keys), pwm("h.lower", 0.4, 1e4, inverted=True, **keys)
    result = simulated(
        block, *gates, probes=["mean h.v", "mean h.i"], every=7e-4, step=7e-5, stop=14e-4
    )
    assert last(result) == approx([40 - math.copysign(2, current) - 0.04 * drop, current], rel=1e-8)


def test_a_switch_with_a_forward_voltage_conducts_one_way():
    block = circuit("v a 0; q a b; r b 0 1", q={"forward_voltage": 0})
    result = simulated(
        block,
        sine("v", 1),
        pwm("q", 0.75, 50),
        probes=["mean r.v"],
        every=0.02,
        step=1e-3,
        stop=0.04,
    )
    assert last(result) == approx([1 / math.pi], rel=1e-6)


@pytest.mark.parametrize("capacitance", [470e-6, 1e-7])
def test_an_array_and_a_battery_find_their_operating_point(capacitance):
    """The small capacitor makes the array's own response far faster than the step."""
    block = circuit(f"i 0 a; c a 0 {capacitance}; v a 0", v={"resistance": 20})
    blocks = {
        "sun": {"type": "Constant", "value": 1000},
        "pv": {"type": "PVArray", "module": "BP MSX120", "series": 6},
        "battery": {"type": "Battery"},
        "out": {"type": "Gain", "gain": -1},
    }
    wires = ["sun -> pv.irradiance", "c.c.v -> pv.v", "pv.i -> c.i", "battery.v -> c.v"]
    source = wired(
        block,
        (blocks, [*wires, "c.v.i -> out -> battery.i"]),
        probes=["c.v", "i.i", "v.i"],
        step=1e-4,
        stop=0.2,
    )
    source["probes"]["battery"] = "battery.v"
    v, from_array, into_battery, behind = last(solvers.simulate(source))
    assert from_array == approx(into_battery, rel=1e-4)
    assert v == approx(behind + 20 * from_array, rel=1e-5)


def test_the_first_row_is_settled_and_a_filter_rests_on_it():
    lag = {"lag": {"type": "LowPass", "time_constant": 1}}, ["c.r.v -> lag"]
    source = wired(
        circuit("v a 0 5; d a b; r b 0 2; c a 0 1"), lag, probes=["r.i", "c.v"], stop=0.2
    )
    source["probes"]["lag"] = "lag"
    result = solvers.simulate(source)
    assert [list(result[name]) for name in result] == [[2.5] * 3, [5] * 3, [5] * 3]
    assert not result.warnings


def test_a_state_starts_from_a_signal():
    start = {"level": {"type": "Constant", "value": 3}}, ["level -> c.c.start"]
    result = simulated(circuit("c a 0 1; r a 0 1", c={"initial": 1}), start, probes=["c.v"])
    assert result["c.v"] == approx(3 * np.exp(-result.time), rel=1e-13)
    assert not result.warnings


def test_more_switches_than_a_table_could_index():
    cells = "".join(f"; q{k} a x{k}; r{k} x{k} 0 1" for k in range(18))
    gates = [pwm(f"q{k}", (k + 1) / 19, 1e3, phase=k) for k in range(18)]
    result = simulated(
        circuit("v a 0 1" + cells), *gates, probes=["mean v.i"], every=1e-3, step=1e-3, stop=2e-3
    )
    assert last(result) == approx([-9], rel=1e-8)
