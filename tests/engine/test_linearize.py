import math

import control
import numpy as np
import pytest

import solvers
from models import pv
from tests.support import DIAGRAMS, diagram

W = np.geomspace(0.05, 20, 25)
PLANT = control.tf([2], [1, 3, 2, 0])


def feedback_loop(controller, step=0.01):
    blocks = {
        "reference": "type: Constant, value: 1",
        "error": 'type: Sum, signs: "+-"',
        "controller": controller,
        "plant": "type: TransferFunction, numerator: [2], denominator: [1, 3, 2, 0]",
    }
    return diagram(
        blocks, ["reference -> error.u1", "error -> controller -> plant -> error.u2"], step=step
    )


def assert_same(model, expected, frequencies=W):
    points = np.exp(1j * frequencies * model.period) if model.period else 1j * frequencies
    np.testing.assert_allclose(model.response(frequencies), expected(points), rtol=1e-7)
    np.testing.assert_allclose(model.to_control()(points), expected(points), rtol=1e-7)


def test_a_continuous_loop_closed_and_opened():
    source, gain = (
        feedback_loop("type: PI, kp: 0.8, ki: 0.1"),
        control.tf([0.8, 0.1], [1, 0]) * PLANT,
    )
    assert_same(solvers.linearize(source, "reference", "plant"), control.feedback(gain))
    assert_same(solvers.linearize(source, "reference", "plant", open=["plant"]), gain)
    model = solvers.linearize(source, loop="error", at=2)
    assert_same(model, gain)
    margins, (factor, degrees, phase_crossover, crossover) = model.margins(), control.margin(gain)
    assert (margins.gain_margin, margins.phase_crossover) == pytest.approx(
        (factor, phase_crossover), rel=1e-9
    )
    assert (math.degrees(margins.phase_margin), margins.crossover) == pytest.approx(
        (degrees, crossover), rel=1e-9
    )


@pytest.mark.parametrize(
    ("controller", "top", "bottom"),
    [
        ("type: PI, kp: 0.8, ki: 0.1", [0.8, -0.79], [1, -1]),
        ("type: UnitDelay", [1], [1, 0]),
        ("type: MovingAverage, window: 0.4", [1, 1, 1, 1], [4, 0, 0, 0]),
        ("type: TransportDelay, delay: 0.5", [1], [1, 0, 0, 0, 0, 0]),
    ],
)
def test_a_sampled_controller(controller, top, bottom):
    model = solvers.linearize(feedback_loop(controller + ", period: 0.1"), loop="controller")
    assert model.period == pytest.approx(0.1)
    assert_same(model, control.tf(top, bottom, 0.1) * control.c2d(PLANT, 0.1))


def test_two_rates_give_the_simulated_step_response():
    blocks = {
        "jump": "type: Step, time: 0",
        "slow": "type: LowPass, time_constant: 2, initial: 0, period: 0.6",
        "fast": "type: LowPass, time_constant: 1, initial: 0, period: 0.2",
        "lag": "type: LowPass, time_constant: 3, initial: 0",
    }
    source = diagram(blocks, ["jump -> slow -> fast -> lag"], step=0.01, stop=12, record=0.6)
    model, result = solvers.linearize(source, "jump", "lag", period=0.6), solvers.simulate(source)
    response = control.step_response(model.to_control(), np.arange(21) * model.period).outputs
    np.testing.assert_allclose(response, result["y"], atol=1e-11)
    assert solvers.linearize(source, "jump", "lag").period == model.period
    assert "period of 0.6 s" in solvers.linearize(source, "jump", "lag", period=0.2).warnings[0]


def test_the_slope_of_a_module_at_its_peak_is_minus_i_over_v():
    blocks = {
        "sun": "type: Constant, value: 1000",
        "v": "type: Constant, value: 33.7",
        "pv": "type: PVArray, module: BP MSX120",
    }
    model = solvers.linearize(
        diagram(blocks, ["sun -> pv.irradiance", "v -> pv.v"], ["v"]), "v", "pv.i"
    )
    assert model.D.item() == pytest.approx(-pv.MSX120.imp / pv.MSX120.vmp, rel=1e-5)


def test_an_algebraic_loop_can_be_kept_or_opened():
    blocks = {
        "u": "type: Constant, value: 2",
        "f": "type: Expression, expression: u - x**3",
        "x": "type: Gain, gain: 1",
    }
    source = diagram(blocks, ["u -> f.u", "f -> x -> f.x"])
    assert solvers.linearize(source, "u", "x").D.item() == pytest.approx(1 / 4, rel=1e-14)
    assert solvers.linearize(source, loop="x").D.item() == pytest.approx(3, rel=1e-14)


def test_the_shipped_inverter_has_the_paper_s_loops():
    plant = DIAGRAMS / "aalborg.yaml"
    current = solvers.linearize(
        plant, loop="inverter.current_loop_alpha", open=["inverter.bus_loop"]
    ).margins()
    assert current.crossover / math.tau == pytest.approx(900, rel=0.01)
    assert math.degrees(current.phase_margin) == pytest.approx(48, abs=1)
    bus = solvers.linearize(plant, loop="inverter.bus_loop", at="1 s").margins()
    assert bus.crossover / math.tau == pytest.approx(90, rel=0.02)


def test_signals_must_be_settled():
    with pytest.raises(solvers.InputError, match="an input and an output, or a loop"):
        solvers.linearize(feedback_loop("type: UnitDelay"), "error")
