"""Located events against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx

import solvers
from blocks import Block, Output, Parameter
from models.maths import maximum, sign, sqrt, where
from tests.support import respond, run

METHODS = {"euler": 1, "heun": 2, "trapezoidal": 2, "rk4": 4}


class Dropped(Block):
    restitution = Parameter("", "Of the speed", default=0.7)
    h = Output("m")

    def equations(self, engine):
        self.h, v = engine.state(1.0), engine.state()
        engine.derivative(self.h, v)
        engine.derivative(v, -9.81)
        engine.reset(v, self.h <= 0, -self.restitution * v)


class Leaking(Block):
    """Charges toward 2, and is emptied at 1."""

    y = Output()

    def equations(self, engine):
        self.y = engine.state()
        engine.derivative(self.y, 2 - self.y)
        engine.reset(self.y, self.y >= 1, 0)


class Sloped(Block):
    """dy/dt is the function of y that a test has put into `slope`."""

    y = Output()
    slope = None

    def equations(self, engine):
        self.y = engine.state(1.0)
        engine.derivative(self.y, type(self).slope(self.y))


def integral_of(signal, keys=None, **options):
    block = {"type": "Integrator", **(keys or {})}
    return respond(block, signal, events="located", **options)["y"]


def test_a_ball():
    landing, speed = math.sqrt(2 / 9.81), 0.7 * math.sqrt(2 * 9.81)
    height = speed * (1 - landing) - 9.81 / 2 * (1 - landing) ** 2
    assert run({"b": "type: Dropped"}, step=0.01, events="located")["y"][-1] == approx(
        height, abs=1e-10
    )


@pytest.mark.parametrize("restitution", [0.05, 0.7, 0.95])
def test_a_ball_never_falls_through_the_floor(restitution):
    with pytest.raises(solvers.RunError, match="without end in 'b'") as caught:
        run(
            {"b": {"type": "Dropped", "restitution": restitution}},
            step=0.01,
            stop=20,
            events="located",
        )
    rest = math.sqrt(2 / 9.81) * (1 + restitution) / (1 - restitution)
    assert float(str(caught.value).split()[6]) == approx(rest, abs=1e-3)
    assert caught.value.result["y"].min() > -1e-9


@pytest.mark.parametrize(("method", "order"), METHODS.items())
def test_each_method_keeps_its_order(method, order):
    exact = 2 - 2 * math.exp(-(8 % math.log(2)))
    errors = [
        run({"b": "type: Leaking"}, step=step, stop=8, method=method, events="located")["y"][-1]
        - exact
        for step in (0.04, 0.01)
    ]
    assert math.log(errors[0] / errors[1], 4) == approx(order, abs=0.15)


@pytest.mark.parametrize(
    ("signal", "area"),
    [
        ("where(t >= 0.237, 1, 0)", 0.763),
        ("where(t >= 0.3, 1, 0)", 0.7),
        ("abs(t - 0.31)", (0.31**2 + 0.69**2) / 2),
        ("min(t * t, 0.3)", 0.3 - 0.2 * math.sqrt(0.3)),
        ("floor(t * 7.5)", 21 / 7.5 + 7 * 0.5 / 7.5),
        ("ceil(t * 37)", 19),
        ("sign(cos(4 * t))", math.pi / 4 - 1),
        ("where(mod(t, 0.02) < 0.0043, 1, 0)", 0.215),
    ],
)
def test_jumps_and_corners_in_time(signal, area):
    assert integral_of(signal)[-1] == approx(area, abs=1e-8)


def test_an_integrator_leaves_its_limit_when_its_input_turns():
    y = integral_of("0.53 - t", {"upper": 0.1, "lower": -0.5})
    assert y.max() == 0.1
    assert y[-1] == approx(0.1 - 0.47**2 / 2, abs=1e-10)


def test_a_mean_sees_the_edge():
    probes = {"y": {"signal": "block", "keep": "mean", "every": 0.5}}
    result = respond(
        "type: Gain, gain: 1", "where(t > 0.123, 1, 0)", probes=probes, events="located"
    )
    assert list(result["y"]) == approx([0, 1 - 0.123 / 0.5, 1], abs=1e-9)


@pytest.mark.parametrize(
    "slope",
    [lambda y: -sqrt(maximum(y, 0)), lambda y: where(y > 0, -sqrt(y), 0)],
    ids=["max", "where"],
)
def test_a_guarded_root_stays_guarded(monkeypatch, slope):
    monkeypatch.setattr(Sloped, "slope", slope)
    result = run({"b": "type: Sloped"}, step=0.03, stop=3, events="located")
    assert result["y"] == approx(np.maximum(1 - result.time / 2, 0) ** 2, abs=1e-4)


def test_chatter_stops_the_run_with_the_block_and_the_time():
    blocks = {
        "y": "type: Integrator, initial: 0.25",
        "push": "type: Expression, expression: -sign(x)",
    }
    with pytest.raises(solvers.RunError, match=r"t = 0.25\d* s: .* without end in 'push'"):
        run(blocks, ["y -> push -> y"], events="located")


def test_what_goes_wrong_after_the_last_instant_is_no_part_of_the_run(monkeypatch):
    monkeypatch.setattr(Sloped, "slope", lambda y: -0.95 * sign(y))
    assert run({"b": "type: Sloped"}, events="located")["y"][-1] == approx(0.05)


def test_a_corner_within_an_algebraic_loop():
    """y = max(t - 0.33, 0) - y."""
    blocks = {
        "clock": "type: Clock",
        "sum": {"type": "Expression", "expression": "max(t - 0.33 - x, 0)"},
        "area": "type: Integrator",
    }
    wires = ["clock -> sum.t", "sum -> sum.x, area"]
    assert run(blocks, wires, events="located")["y"][-1] == approx(0.67**2 / 4, abs=1e-10)


@pytest.mark.parametrize("delay", [0.1, 0.25, 0.43])
def test_events_beside_delays_that_split_the_step(delay):
    """A held staircase arrives late, while a sawtooth has an event in every step."""
    blocks = {
        "clock": "type: Clock",
        "stairs": "type: Gain, gain: 1, period: 0.2",
        "late": {"type": "TransportDelay", "delay": delay},
        "saw": {"type": "Expression", "expression": "u + mod(t, 1 / 13)"},
        "area": "type: Integrator",
    }
    wires = ["clock -> stairs -> late -> saw.u", "clock -> saw.t", "saw -> area"]
    stairs = sum(0.2 * max(1 - delay - 0.2 * k, 0) for k in range(1, 5))
    assert run(blocks, wires, events="located")["y"][-1] == approx(stairs + 1 / 26, abs=1e-8)


@pytest.mark.parametrize("step", [1e-4, 3e-4, 3e-3])
@pytest.mark.parametrize("carrier", ["sawtooth", "triangle"])
@pytest.mark.parametrize(
    ("duty", "keys", "share"),
    [
        (0.003, {}, 0.003),
        (1, {"dead_time": 1e-5}, 1),
        (0.3, {"inverted": True, "dead_time": 1e-5}, 0.69),
    ],
)
def test_a_pwm_has_its_duty_at_any_step(step, carrier, duty, keys, share):
    block = {"type": "PWM", "frequency": 1e3, "carrier": carrier, **keys}
    probes = {"y": {"signal": "block", "keep": "mean", "every": 3e-3}}
    assert respond(block, duty, probes=probes, step=step, stop=6e-3)["y"][-1] == approx(
        share, abs=1e-9
    )


@pytest.mark.parametrize(("sampling", "on"), [("natural", 0.35 / 0.9), ("regular", 0.35)])
def test_a_pwm_takes_its_input_at_the_edge_or_at_the_start(sampling, on):
    block = {"type": "PWM", "frequency": 1, "sampling": sampling}
    probes = {"y": {"signal": "block", "keep": "mean", "every": 3}}
    y = respond(block, "0.25 + 0.1 * t", probes=probes, step=0.3, stop=3)["y"]
    assert y[-1] == approx(on, abs=1e-9)


def test_a_delay_says_that_it_cannot_carry_a_located_jump():
    delay, options = "type: TransportDelay, delay: 0.25", {"events": "located"}
    assert "up to a step off" in respond(delay, "(t > 0.23)", **options).warnings[0]
    assert not respond(delay, "abs(t - 0.23)", **options).warnings


def test_many_copies_may_each_have_an_event_in_one_step(monkeypatch):
    monkeypatch.setattr("solvers.engine.events.splitting.MOST_EVENTS", 5)
    edges = {"type": "Expression", "count": 12, "expression": "x > $index / 13"}
    blocks = {"one": "type: Constant, value: 1", "x": "type: Integrator", "edges": edges}
    blocks |= {"sum": "type: SumElements", "area": "type: Integrator"}
    wires = ["one -> x -> edges -> sum -> area"]
    assert run(blocks, wires, step=1, events="located")["y"][-1] == approx(6, abs=1e-8)


def test_a_duty_that_changes_between_two_far_edges_is_seen():
    """Steps that pass no edge skip the comparisons, but only while their inputs stand still."""
    blocks = {
        "duty": "type: Step, time: 0.3, before: 0.87, after: 0.55",
        "pwm": "type: PWM, frequency: 1",
    }
    probes = {"y": {"signal": "pwm", "keep": "mean", "every": 1}}
    assert run(blocks, ["duty -> pwm"], probes)["y"][-1] == approx(0.55, abs=1e-9)
