"""Blocks that drive a circuit or measure it give the same at any step."""

import math

import pytest
from pytest import approx

import solvers
from tests.circuits.helpers import circuit, last, pwm, simulated, wired

BUCK = circuit("v in 0 48; q in x; d 0 x; l x out 100e-6; vo out 0 12")
EXTREMES = ["min l.i", "max l.i"]


def relay(**keys):
    block = {"type": "Relay", "lower": 4, "upper": 6, "on": 0, "off": 1, **keys}
    through = {"type": "Gain", "gain": 1}
    return {"relay": block, "driver": through}, ["c.l.i -> relay -> driver -> c.q"]


@pytest.mark.parametrize("steps", [1, 137])
def test_a_relay_at_a_gate_keeps_its_band(steps):
    result = simulated(BUCK, relay(), probes=EXTREMES, every=1e-3, step=1e-3 / steps, stop=2e-3)
    assert last(result) == approx([4, 6], rel=1e-7)


def test_a_relay_with_a_period_stays_sampled():
    """The current rises by 3.6 A in a period, and falls by 1.2 A."""
    result = simulated(BUCK, relay(period=1e-5), probes=EXTREMES, every=1e-3, step=1e-5, stop=2e-3)
    assert last(result) == approx([3.6, 7.2])


@pytest.mark.parametrize("step", [1e-4 / 137, 1e-5, 5e-5])
def test_moving_means_see_inside_the_step(step):
    means = {kind: {"type": f"Moving{kind}", "window": 1e-4} for kind in ("Average", "RMS")}
    means["sampled"] = means["Average"] | {"period": 1e-4}
    drives = pwm("q", 0.35, 1e5, phase=-1), (means, ["c.r.v -> Average, RMS, sampled"])
    chopper = wired(circuit("v a 0 48; q a b; r b 0 1"), *drives, probes=[], step=step, stop=3e-4)
    result = solvers.simulate(chopper | {"probes": {name: name for name in means}})
    assert last(result) == approx([48 * 0.35, 48 * math.sqrt(0.35), 48], rel=1e-7)


def test_a_duty_that_outruns_its_carrier():
    def peak(gain):
        duty = {"type": "Expression", "expression": f"{gain} * (5 - i / (1 A))"}
        drives = pwm("q", duty, 1e5), ({}, ["c.l.i -> q_duty.i"])
        return last(simulated(BUCK, *drives, probes=["max l.i"], every=1e-4, step=1e-5, stop=1e-3))

    with pytest.raises(solvers.RunError, match="Lower the loop's gain"):
        peak(1)
    assert peak(0.5) == approx([5 - 0.25 / 0.5])
