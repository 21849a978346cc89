import math

import control
import numpy as np
import pytest
from scipy import signal

import solvers
from models.tuning import resonant_gains
from tests.support import diagram, refusal, respond, run

WAVE = "1 + sin(3 * t) + t"


def wave(times):
    return 1 + np.sin(3 * times) + times


@pytest.mark.parametrize(
    ("top", "bottom"),
    [([1], [0.5, 1]), ([2, 1], [1, 0.4, 4]), ([3, 0, 1], [2, 1, 5]), ([0, 4], [0, 2])],
)
def test_transfer_function(top, bottom):
    block = {"type": "TransferFunction", "numerator": top, "denominator": bottom}
    result = respond(block, "1 + t", step=0.001, stop=5, record=0.1)
    expected = control.forced_response(
        control.tf(top, bottom), result.time, 1 + result.time
    ).outputs
    np.testing.assert_allclose(result["y"], expected, atol=1e-11)


def test_a_sampled_transfer_function_is_exact_for_the_held_input():
    result = respond(
        "type: TransferFunction, numerator: [2, 1], denominator: [1, 0.4, 4], period: 0.1",
        WAVE,
        stop=5,
    )
    top, bottom, _ = signal.cont2discrete(([2, 1], [1, 0.4, 4]), 0.1)
    np.testing.assert_allclose(
        result["y"], signal.lfilter(top[0], bottom, wave(result.time)), atol=1e-12
    )


def test_discrete_transfer_function():
    result = respond(
        "type: DiscreteTransferFunction, numerator: [1, 0.5], denominator: [2, -1, 0.3]",
        WAVE,
        stop=5,
    )
    np.testing.assert_allclose(
        result["y"], signal.lfilter([0, 1, 0.5], [2, -1, 0.3], wave(result.time)), atol=1e-13
    )


def test_state_space_with_several_inputs_and_outputs():
    a, b, c, d = (
        [[-1, 2], [-2, -0.5]],
        [[1, 0], [0.5, 2]],
        [[1, 0], [1, 1], [0, 3]],
        [[0, 0], [0, 1], [2, 0]],
    )
    blocks = {"one": "type: Constant, value: 1", "t": "type: Clock"}
    blocks["s"] = {"type": "StateSpace", "A": a, "B": b, "C": c, "D": d, "initial": [1, -1]}
    result = run(
        blocks,
        ["one -> s.u1", "t -> s.u2"],
        ["s.y1", "s.y2", "s.y3"],
        step=0.001,
        stop=3,
        record=0.1,
    )
    inputs = np.column_stack([np.ones(31), result.time])
    expected = signal.lsim((a, b, c, d), inputs, result.time, [1, -1])[1]
    np.testing.assert_allclose(result.to_pandas(), expected, atol=1e-11)


def test_pid():
    result = respond(
        "type: PID, kp: 2, ki: 3, kd: 0.5, filter_time: 0.1", "t", step=0.0005, record=0.1
    )
    s = control.tf("s")
    expected = control.forced_response(
        2 + 3 / s + 0.5 * s / (0.1 * s + 1), result.time, result.time
    )
    np.testing.assert_allclose(result["y"], expected.outputs, atol=1e-10)


@pytest.mark.parametrize("period", ["", ", period: 0.01"])
def test_a_pi_leaves_its_limit_as_soon_as_the_error_turns(period):
    block = f"type: PI, kp: 1, ki: 5, lower: -2, upper: 2{period}"
    values = respond(block, "where(t < 49.999, 1, -0.1)", step=0.01, stop=50)["y"]
    assert values[-2] == 2
    assert values[-1] == pytest.approx(1.9, abs=0.01)


def test_a_limited_integrator_does_not_wind_up():
    blocks = {
        "u": "type: Step, time: 5, before: 1, after: -1",
        "x": "type: Integrator, lower: 0.5, upper: 2, initial: 1",
    }
    result = run(blocks, ["u -> x"], step=0.25, stop=8, record=1)
    assert result["y"].tolist() == [1, 2, 2, 2, 2, 2, 1, 0.5, 0.5]


def test_pr_is_prewarped_tustin():
    result = respond(
        "type: PR, frequency: 50 Hz, kp: 3, kr: 200", "sin(200 * t)", step=0.001, stop=0.3
    )
    w = math.tau * 50
    sampled = control.c2d(
        3 + control.tf([200, 0], [1, 0, w * w]), 0.001, "tustin", prewarp_frequency=w
    )
    expected = signal.lfilter(sampled.num[0][0], sampled.den[0][0], np.sin(200 * result.time))
    np.testing.assert_allclose(result["y"], expected, atol=1e-11)


def test_the_resonance_stays_at_50_hz_when_sampled_at_1_ms():
    blocks = {
        "u": "type: Constant, value: 0",
        "pr": "type: PR, frequency: 50 Hz, kp: 1, kr: 100, period: 1 ms",
    }
    poles = solvers.linearize(diagram(blocks, ["u -> pr"], step=1e-4), "u", "pr").poles()
    np.testing.assert_allclose(np.abs(np.angle(poles)) / 0.001 / math.tau, 50, rtol=1e-12)
    np.testing.assert_allclose(np.abs(poles), 1, rtol=1e-12)


def gains(delay):
    return resonant_gains(
        0.006,
        0.2,
        bandwidth=math.tau * 900,
        phase_margin=math.radians(48),
        resonance=math.tau * 50,
        delay=delay,
    )


def test_tuning_meets_bandwidth_and_margin():
    kp, kr = gains(50e-6)
    assert (round(kp, 2), round(kr)) == (30.46, 84263)
    s = 1j * math.tau * 900
    loop = (kp + kr * s / (s * s + (math.tau * 50) ** 2)) * np.exp(-s * 50e-6) / (0.006 * s + 0.2)
    assert (abs(loop), 180 + np.angle(loop, deg=True)) == pytest.approx((1, 48), rel=1e-12)


def test_a_further_sample_of_delay_needs_20_khz():
    with pytest.raises(ValueError, match="48 deg at 900 Hz is out of reach"):
        gains(1.5 / 10e3)
    assert min(gains(1.5 / 20e3)) > 0


def test_a_notch_starts_at_rest_and_blocks_its_frequency():
    values = respond(
        "type: Notch, frequency: 100 Hz", "7 + sin(200 * pi * t)", step=1e-4, stop=0.2
    )["y"]
    assert values[0] == 7
    np.testing.assert_allclose(values[-200:], 7, atol=1e-11)


@pytest.mark.parametrize(
    ("delay", "tolerance"), [(0, 0), (0.01, 1e-15), (0.02, 1e-15), (0.3, 1e-15), (0.305, 1e-15)]
)
def test_transport_delay(delay, tolerance):
    result = respond({"type": "TransportDelay", "delay": delay, "initial": -1}, "t", step=0.01)
    expected = np.where(result.time >= delay - 1e-9, result.time - delay, -1)
    np.testing.assert_allclose(result["y"], expected, atol=tolerance, rtol=0)


def test_a_delay_in_a_loop_matches_the_method_of_steps():
    blocks = {
        "late": "type: TransportDelay, delay: 1, initial: 1",
        "minus": "type: Gain, gain: -1",
        "x": "type: Integrator, initial: 1",
    }
    result = run(blocks, ["x -> late -> minus -> x"], step=0.001, stop=3, record=1)
    np.testing.assert_allclose(result["y"], [1, 0, -1 / 2, -1 / 6], atol=1e-6)  # step squared


def test_a_delayed_step_is_not_smeared():
    blocks = {"jump": "type: Step, time: 0.1", "late": "type: TransportDelay, delay: 0.2"}
    result = run(blocks | {"area": "type: Integrator"}, ["jump -> late -> area"], step=0.01)
    assert result["y"][-1] == pytest.approx(0.7, abs=1e-15)


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ("type: TransferFunction, numerator: [1, 0], denominator: [1]", "would need the future"),
        ("type: TransferFunction, numerator: [1], denominator: [0]", "must be non-zero"),
        (
            "type: StateSpace, A: [[1, 0], [0, 1]], B: [[1]], C: [1, 0]",
            "B is 1 by 1, but must be 2 by 1",
        ),
        ("type: TransferFunction, numerator: [1], denominator: [1 -0.5]", "commas between"),
        ("type: StateSpace, A: [0 1; -2 -3], B: [0, 1], C: [1, 0]", "commas between"),
        ("type: Integrator, initial: 3, upper: 2", "outside the limits"),
        ("type: Saturation, lower: 2, upper: 1", "is above the upper"),
        ("type: PR, frequency: 50 Hz, kp: 1, kr: 1", "needs a period below"),
        ("type: PR, frequency: 1 Hz, kp: 1", "Give either kp and kr"),
        ("type: TransportDelay, delay: 1e9", "delay line of 10,000,000,000 samples"),
        ("type: LookupTable, inputs: [1, 1], outputs: [0, 1]", "do not rise"),
    ],
)
def test_bad_parameters_are_refused_at_load(block, words):
    assert words in refusal(diagram({"t": "type: Clock", "b": block}, ["t -> b"]))
