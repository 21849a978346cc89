"""Resets and moving limits of integrators and controllers."""

import numpy as np
import pytest

import solvers
from tests.support import run

ONE = "type: Constant, value: 1"
WINDOW = {
    "clock": "type: Clock",
    "window": {"type": "Expression", "expression": "3 <= t < 6", "period": 1},
}


def formula(text):
    return {"type": "Expression", "expression": text}


@pytest.mark.parametrize("period", ["", ", period: 1"])
@pytest.mark.parametrize("kind", ["Integrator", "PI, kp: 0, ki: 1"])
@pytest.mark.parametrize(
    ("trigger", "expected"),
    [
        ("rising", [10, 11, 12, 13, 11, 12, 13, 14, 15]),
        ("falling", [10, 11, 12, 13, 14, 15, 16, 11, 12]),
        ("either", [10, 11, 12, 13, 11, 12, 13, 11, 12]),
        ("level", [10, 11, 12, 13, 10, 10, 10, 11, 12]),
    ],
)
def test_the_integral_moves_on_from_its_initial_value(kind, period, trigger, expected):
    blocks = WINDOW | {"one": ONE, "b": f"type: {kind}, initial: 10, trigger: {trigger}{period}"}
    result = run(blocks, ["clock -> window -> b.reset", "one -> b"], step=1, stop=8)
    assert result["y"].tolist() == expected


def test_an_integrator_can_be_reset_from_its_own_output():
    blocks = {"one": ONE, "full": formula("y0 >= 3"), "back": formula("-y0 / 3")}
    blocks["b"] = "type: Integrator"
    wires = ["one -> b -> full, back", "full -> b.reset", "back -> b.reset_to"]
    assert run(blocks, wires, step=1, stop=8)["y"].tolist() == [0, 1, 2, 3, 0, 1, 2, 3, 0]


def test_a_pid_starts_afresh():
    pid = "type: PID, kp: 1, ki: 2, kd: 0.5, filter_time: 0.3"
    blocks = {"error": "type: Ramp, slope: 1", "go": "type: Step, time: 1", "start": "type: Clock"}
    wires = ["error -> b", "go -> b.reset", "start -> b.start"]
    result = run(blocks | {"b": pid}, wires, step=0.001, stop=2)
    t = result.time[1001:]
    expected = t + (t**2 - 1) + 0.5 * -np.expm1(-(t - 1) / 0.3)
    np.testing.assert_allclose(result["y"][1001:], expected, rtol=1e-11)


@pytest.mark.parametrize("period", ["", ", period: 0.125"])
def test_an_integrator_is_pushed_by_a_moving_limit_and_leaves_it_at_once(period):
    blocks = {
        "u": "type: Step, time: 2, before: 1, after: -2",
        "top": "type: Ramp, initial: 2, slope: -0.5",
        "b": f"type: Integrator, lower: -0.5{period}",
    }
    result = run(blocks, ["u -> b", "top -> b.upper"], step=0.125, stop=3)
    t = result.time
    expected = np.where(t < 2, np.minimum(t, 2 - t / 2), np.maximum(5 - 2 * t, -0.5))
    np.testing.assert_allclose(result["y"], expected, atol=1e-14)
    assert [(limit.name, limit.key) for limit in result.limits] == [
        ("at its upper limit", None),
        ("at its lower limit", "b.lower"),
    ]


def test_wired_limits_of_a_pi_act_as_its_keys_do():
    blocks = {
        "u": "type: Sine, amplitude: 2, frequency: 0.3",
        "low": "type: Constant, value: -0.5",
        "high": ONE,
        "keyed": "type: PI, kp: 1, ki: 3, lower: -0.5, upper: 1",
        "wired": "type: PI, kp: 1, ki: 3",
    }
    wires = ["u -> keyed, wired", "low -> wired.lower", "high -> wired.upper"]
    result = run(blocks, wires, ["keyed", "wired"], stop=10)
    assert (result["wired"].min(), result["wired"].max()) == (-0.5, 1)
    np.testing.assert_allclose(result["wired"], result["keyed"], atol=1e-14)


def test_mistakes_are_explained():
    with pytest.raises(solvers.InputError, match="Wire the input 'reset'"):
        run({"one": ONE, "b": "type: PI, kp: 1, ki: 1, trigger: level"}, ["one -> b"])
    blocks = {"one": ONE, "t": "type: Clock", "b": "type: PI, kp: 1, ki: 1"}
    with pytest.raises(solvers.RunError, match=r"t = 1\.1 s: b: its lower limit is above"):
        run(blocks, ["one -> b, b.upper", "t -> b.lower"], stop=2)
    blocks = {"u": "type: Constant, value: 1 W", "b": "type: Integrator, initial: 0 J"}
    assert "its inputs are in J and in W" in "".join(
        run(blocks, ["u -> b, b.reset, b.reset_to"]).warnings
    )
