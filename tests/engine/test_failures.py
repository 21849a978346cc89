import re

import numpy as np
import pytest

import solvers
from graph import load
from solvers.engine.simulation import Simulation
from solvers.engine.stability import step_warning
from solvers.engine.tracing import trace
from tests.support import diagram, respond, run


def failure(function, *arguments, **options):
    with pytest.raises(solvers.RunError) as caught:
        function(*arguments, **options)
    result = caught.value.result
    assert result.partial
    assert all(np.isfinite(result[name]).all() for name in result)
    return str(caught.value), result


@pytest.mark.parametrize(
    "hider",
    [
        "type: Gain, gain: 1",
        "type: Saturation, lower: -1, upper: 1",
        "type: Relay, lower: 0, upper: 1",
        "type: Expression, expression: u > 0",
        "type: LookupTable, inputs: [0, 1], outputs: [0, 1]",
    ],
)
@pytest.mark.parametrize(
    ("signal", "word"), [("1 / (t - 2)", "infinite"), ("sqrt(1.9 - t)", "not a number")]
)
def test_the_first_bad_signal_is_named_whatever_hides_it(hider, signal, word):
    message, result = failure(respond, hider, signal, step=0.25, stop=5)
    assert f"t = 2 s: 'source.y' is {word}" in message
    assert result.time[-1] == 1.75


def test_a_bad_value_between_two_rows_is_caught():
    message, _ = failure(
        respond, "type: Integrator", "1 / (t - 2)", step=0.25, stop=50, record=10, method="euler"
    )
    assert "t = 2 s" in message


def test_a_constant_division_by_zero():
    blocks = {"zero": "type: Constant, value: 0", "ratio": 'type: Product, operators: "/"'}
    assert "t = 0 s: 'ratio.y' is infinite" in failure(run, blocks, ["zero -> ratio"])[0]


STIFF = {"jump": "type: Step, time: 0.01", "lag": "type: LowPass, time_constant: 1 ms"}


@pytest.mark.parametrize("method", ["euler", "heun", "rk4"])
def test_too_long_a_step_is_met_with_one_that_works(method):
    message, _ = failure(run, STIFF, ["jump -> lag"], step=0.01, stop=100, method=method)
    assert re.search(r"t = [\d.]+ s: 'lag.y'", message)
    works = re.search(r"Use step: (.+?),", message)[1]
    assert run(STIFF, ["jump -> lag"], step=works, stop=100, method=method)["y"][
        -1
    ] == pytest.approx(1)


@pytest.mark.parametrize(
    ("method", "step", "warns"),
    [
        ("rk4", 2.78e-3, False),
        ("rk4", 2.79e-3, True),
        ("euler", 1.99e-3, False),
        ("euler", 2.01e-3, True),
        ("trapezoidal", 1, False),
    ],
)
def test_the_warning_starts_at_the_method_s_stability_limit(method, step, warns):
    loaded = load(diagram(STIFF, ["jump -> lag"], step=step, stop=100, method=method))
    assert bool(step_warning(Simulation(trace(loaded)))) == warns


def test_growth_that_is_real_gets_no_step_warning():
    loaded = load(diagram({"x": "type: Integrator, initial: 1"}, ["x -> x"], stop=100))
    assert step_warning(Simulation(trace(loaded))) is None


def test_an_assertion_stops_with_its_message():
    block = {"type": "Assertion", "message": "too late"}
    message, _ = failure(respond, block, "(t < 0.45)", probes=["clock"])
    assert message == "the run stopped at t = 0.5 s: block: too late"


def test_ctrl_c_while_measuring_keeps_the_probes(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("solvers.running.measure", interrupted)
    with pytest.raises(KeyboardInterrupt) as caught:
        run({"clock": "type: Clock"})
    assert caught.value.result.partial
    assert len(caught.value.result["y"]) == 11
