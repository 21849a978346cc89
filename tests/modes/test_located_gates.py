"""Gates, relays, resets and state machines whose changes fall within a step."""

import math

import numpy as np
import pytest

from tests.support import run

WAVE = "type: Sine, amplitude: 1, frequency: 1 rad/s, phase: -0.33"


@pytest.mark.parametrize("enabled", ["hold", "reset"])
def test_a_subsystem_is_switched_at_the_true_time(subsystem, enabled):
    blocks = {"area": "type: Integrator", "lag": "type: LowPass, time_constant: 2"}
    blocks["twice"] = "type: Gain, gain: 2"
    part = subsystem(blocks, ["u -> area, lag, twice"], f"enabled: {enabled}", outputs=())
    outer = {"wave": WAVE, "t": "type: Clock", "s": part}
    probes = {name: f"s.{name}" for name in blocks}
    result = run(outer, ["wave -> s.enable", "t -> s"], probes, step=0.05, stop=7, events="located")

    def lag(start, first, t):
        return t - 2 + (first - start + 2) * math.exp((start - t) / 2)

    on, off, again = 0.33, 0.33 + math.pi, 0.33 + math.tau
    paused = {"area": (off**2 - on**2) / 2, "lag": lag(on, on, off), "twice": 2 * off}
    if enabled == "reset":
        paused = dict.fromkeys(paused, 0)
    last = {
        "area": paused["area"] + (7**2 - again**2) / 2,
        "lag": lag(again, paused["lag"] or again, 7),
        "twice": 14,
    }
    for name in blocks:
        assert result[name][[0, 100, -1]] == pytest.approx([0, paused[name], last[name]], abs=1e-7)


@pytest.mark.parametrize("events", ["on_grid", "located"])
@pytest.mark.parametrize("condition", ["t <= 0.5", "t < 0.5"])
def test_a_held_output_has_its_value_from_before_the_switch(subsystem, condition, events):
    part = subsystem({"twice": "type: Gain, gain: 2"}, ["u -> twice -> y"], "enabled: hold")
    blocks = {"t": "type: Clock", "on": {"type": "Expression", "expression": condition}}
    blocks |= {"u": {"type": "Expression", "expression": f"where({condition}, t, 99)"}, "s": part}
    result = run(blocks, ["t -> on, u", "on -> s.enable", "u -> s"], events=events)
    last = 0.4 if (events, condition) == ("on_grid", "t < 0.5") else 0.5
    assert result["y"][6:] == pytest.approx(2 * last, abs=1e-6)


def test_a_relay_switches_at_its_thresholds():
    blocks = {"relay": "type: Relay, lower: -0.33, upper: 0.33, 'on': -1, 'off': 1"}
    result = run(
        blocks | {"x": "type: Integrator"}, ["relay -> x -> relay"], stop=5, events="located"
    )
    triangle = np.abs((result.time - 0.33) % 1.32 - 0.66) - 0.33
    np.testing.assert_allclose(result["y"], triangle, atol=1e-10)


def test_a_machine_passes_through_states_within_one_step():
    states = {
        "a": {"outputs": {"y": 1}, "next": {"when": "x > 0.123", "to": "b"}},
        "b": {"outputs": {"y": 100}, "next": {"to": "c"}},
        "c": {"outputs": {"y": 10}, "next": {"when": "after(0.031 s)", "to": "d"}},
        "d": {"outputs": {"y": 0}},
    }
    blocks = {"m": {"type": "StateMachine", "states": states}, "x": "type: Integrator"}
    result = run(blocks, ["m.y -> x -> m"], events="located")
    assert result["y"][2:] == pytest.approx(0.123 + 0.31, abs=1e-10)


def test_an_integrator_rides_on_a_moving_limit():
    blocks = {"one": "type: Constant, value: 1", "top": "type: Ramp, initial: 0.33, slope: 0.5"}
    blocks |= {"x": "type: Integrator", "area": "type: Integrator"}
    result = run(blocks, ["one -> x -> area", "top -> x.upper"], stop=2, events="located")
    assert result["y"][-1] == pytest.approx(
        0.66**2 / 2 + 0.33 * 1.34 + (4 - 0.66**2) / 4, abs=1e-10
    )


def test_a_level_reset_holds_and_lets_go_at_the_true_times():
    blocks = {"wave": WAVE, "one": "type: Constant, value: 1"}
    blocks["x"] = "type: Integrator, initial: 5, trigger: level"
    result = run(blocks, ["one -> x", "wave -> x.reset"], stop=6, events="located")
    t = result.time
    expected = 5 + np.where(t < 0.33, t, np.maximum(t - 0.33 - math.pi, 0))
    np.testing.assert_allclose(result["y"], expected, atol=1e-10)


@pytest.mark.parametrize("edge", ["rising", "falling"])
@pytest.mark.parametrize("height", [0.1, 0.2, 0.2369])
def test_a_pulse_within_a_step_triggers_once(subsystem, edge, height):
    inner = {"n": {"type": "Expression", "expression": "u + 1"}, "before": "type: UnitDelay"}
    part = subsystem(inner, ["before -> n -> before, y"], f"trigger: {edge}", inputs=())
    blocks = {"one": "type: Constant, value: 1", "saw": "type: Integrator"}
    for name, level in (("top", 0.237), ("high", height)):
        blocks[name] = {"type": "Expression", "expression": f"u > {level}"}
    wires = ["one -> saw -> top -> saw.reset", "saw -> high -> count.trigger"]
    result = run(blocks | {"count": part}, wires, stop=10, events="located")
    assert result["y"][-1] == 10 // 0.237
