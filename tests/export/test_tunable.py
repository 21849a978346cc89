"""A tunable parameter gives what the diagram gives when it is loaded with that value."""

import math

import numpy as np
import pytest

import solvers
from blocks import Block, Output, Parameter
from blocks.registry import block_types
from models.maths import sin, sqrt
from tests.support import DIAGRAMS, diagram


def assert_as_if_set(source, values, stop, settings=None):
    expected = solvers.simulate(source, (settings or {}) | values, stop=stop)
    unchanged = solvers.simulate(source, settings, stop=stop)
    assert any(not np.allclose(expected[name], unchanged[name]) for name in expected)
    with solvers.start(source, settings, tunable=list(values)) as run:
        for name, value in values.items():
            run[name] = value
        run.advance(stop)
        for name, rows in ((name, run.result()[name]) for name in expected):
            assert rows == pytest.approx(expected[name], abs=1e-10 * np.abs(rows).max()), name


def test_through_arithmetic_units_formulas_and_other_blocks():
    blocks = {
        "step": "type: Step, time: 0.2, after: $level",
        "ring": "type: SecondOrderLowPass, natural_frequency: $corner",
        "lag": {"type": "LowPass", "time_constant": "max(2 / $ring.natural_frequency, 0.2 s)"},
        "shape": {"type": "Expression", "expression": "u * $level + 1"},
    }
    sections = {"parameters": {"level": 1, "corner": "1 Hz"}}
    source = diagram(blocks, ["step -> ring -> lag -> shape"], step=0.01, sections=sections)
    assert_as_if_set(source, {"level": 0, "corner": "0.4 Hz"}, 1)
    assert_as_if_set(source, {"ring.damping": 0.2, "step.before": 3}, 1)


def test_copies_share_a_parameter():
    blocks = {
        "step": "type: Step, time: 0.2, after: [1, 2, 3, 4]",
        "lag": "type: LowPass, time_constant: 1",
        "all": "type: SumElements",
    }
    assert_as_if_set(diagram(blocks, ["step -> lag -> all"]), {"lag.time_constant": 0.4}, 1)


def test_a_key_that_is_named_like_a_state_of_its_block():
    blocks = {"one": "type: Constant, value: 1", "b": "type: Forecast, lead: 100"}
    assert_as_if_set(diagram(blocks, ["one -> b.u, b.ahead"]), {"b.error": 0.3}, 1)


def test_a_users_block_is_tunable_as_far_as_it_uses_our_functions(monkeypatch):
    monkeypatch.setattr(Block, "types", dict(block_types()))

    class Spring(Block):
        stiffness, mass, flat = (Parameter("", "", default=4.0, above=0) for _ in range(3))
        y = Output()

        def prepare(self, setup):
            self.speed = np.float64(2) * self.stiffness
            self.speed = sqrt(self.speed) / math.sqrt(self.mass) * np.minimum(self.flat, 2)

        def equations(self, engine):
            self.y = sin(self.speed * engine.time)

    source = diagram({"b": "type: Spring"})
    assert_as_if_set(source, {"b.stiffness": 9}, 1)
    for key in ("b.mass", "b.flat"):
        with pytest.raises(solvers.InputError, match="in 'b', it goes into numbers"):
            solvers.start(source, tunable=[key])


def test_the_reserve_controller_and_its_store():
    settings = {"method": "reserve", "capacity": "30 Wh", "data": DIAGRAMS / "data/cloudy_hour.csv"}
    values = {"limit": "4 %/min", "rated": "1 kW", "smoother.capacity": "20 Wh"}
    assert_as_if_set(DIAGRAMS / "smoothing.yaml", values, 3000, settings)


@pytest.mark.parametrize(
    ("block", "told"),
    [
        ("type: MovingAverage, window: $p", "in 'b', it sets a whole number"),
        ("type: Gain, gain: 1, period: $p", "in 'b', it sets 'period'"),
        ("type: Butterworth, cutoff: 1, order: $p", "in 'b', it sets 'order'"),
        ("type: AdaptiveRampControl, rated: 1, limit: 1, lag: $p", "in 'b', it goes into numbers"),
        ({"type": "LookupTable", "inputs": [0, "$p"], "outputs": [0, 1]}, "in 'b', "),
        ("type: Gain, gain: 1", "no block reads it"),
    ],
)
def test_refusals_say_why(block, told):
    blocks = {"a": "type: Constant, value: 1", "b": block}
    with pytest.raises(solvers.InputError, match=f"'p' cannot be tunable: {told}"):
        solvers.start(diagram(blocks, ["a -> b"], sections={"parameters": {"p": 2}}), tunable=["p"])


def test_a_parameter_that_also_sets_the_step_is_refused():
    source = diagram(
        {"a": "type: Constant, value: $p"}, step="$p", sections={"parameters": {"p": 1}}
    )
    with pytest.raises(solvers.InputError, match="in 'simulation'"):
        solvers.start(source, tunable=["p"])
    with pytest.raises(solvers.InputError, match=r"Did you mean 'a.value'"):
        solvers.start(source, tunable=["a.valeu"])


@pytest.mark.parametrize("events", ["on_grid", "located"])
def test_the_thresholds_times_and_outputs_of_a_state_machine(events):
    states = {
        "heat": {"outputs": {"rate": "$rate"}, "next": [{"when": "x > $top", "to": "rest"}]},
        "rest": {"outputs": {"rate": "-x"}, "next": {"when": "after(2 * $wait)", "to": "heat"}},
    }
    blocks = {"m": {"type": "StateMachine", "states": states}, "x": "type: Integrator"}
    sections = {"parameters": {"rate": 1, "top": 0.55, "wait": "0.2 s"}}
    source = diagram(blocks, ["m.rate -> x -> m.x"], sections=sections, events=events)
    assert_as_if_set(source, {"rate": 2, "top": 0.73, "wait": "330 ms"}, 3)


def test_the_entries_of_a_matrix_also_from_and_to_zero():
    blocks = {"u": "type: Constant, value: [1, 10]", "k": "type: Gain, gain: [[$a, 1], [$b, $a]]"}
    source = diagram(blocks, ["u -> k"], sections={"parameters": {"a": 2, "b": 0, "c": [1, 2]}})
    with solvers.start(source, tunable=["a", "b"]) as run:
        run["a"], run["b"] = 0, 3
        assert list(run["y"]) == [10, 3]
    for name in ("k.gain", "u.value"):
        with pytest.raises(solvers.InputError, match="each element a parameter of its own"):
            solvers.start(source, tunable=[name])
