import math

import numpy as np
import pytest
from scipy import stats

from tests.support import respond, run

T = np.arange(17) / 4
U = 2 * np.sin(T * 2.3) - 0.1


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        ("type: Gain, gain: -3", -3 * U),
        ("type: Abs", np.abs(U)),
        ('type: Sum, signs: "-"', -U),
        ("type: Saturation, lower: -1, upper: 0.5", np.clip(U, -1, 0.5)),
        ("type: Saturation, upper: 0.5", np.minimum(U, 0.5)),
        (
            "type: DeadZone, lower: -1, upper: 0.5",
            np.where(U > 0.5, U - 0.5, np.where(U < -1, U + 1, 0)),
        ),
        (
            "type: LookupTable, inputs: [-1, 0, 1.5], outputs: [4, 1, 2]",
            np.interp(U, [-1, 0, 1.5], [4, 1, 2]),
        ),
        ("type: LookupTable, inputs: [0], outputs: [4]", np.full(17, 4)),
        ("type: Logic, operator: not", np.zeros(17)),
        (
            {"type": "Expression", "expression": "u if -1 < u <= 1 or u > 1.8 else mod(u, 0.3)"},
            np.where((np.abs(U) < 1) | (U > 1.8), U, U % 0.3),
        ),
        ({"type": "Expression", "expression": "2 kW * u^2 / (1 min)"}, 2000 * U**2 / 60),
    ],
)
def test_one_input(block, expected):
    values = respond(block, "2 * sin(t * 2.3) - 0.1", step=0.25, stop=4)["y"]
    np.testing.assert_allclose(values, expected, rtol=1e-13, atol=1e-13)


A, B = np.array([0, 0, 2, 2, 3]), np.array([0, 1, 0, 2, 1])


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        ('type: Sum, signs: "-+"', B - A),
        ("type: Product", A * B),
        ("type: Min", np.minimum(A, B)),
        ("type: Max", np.maximum(A, B)),
        ('type: Compare, operator: ">"', A > B),
        ('type: Compare, operator: "<="', A <= B),
        ('type: Compare, operator: "!="', A != B),
        ("type: Logic, operator: and", np.logical_and(A, B)),
        ("type: Logic, operator: or", np.logical_or(A, B)),
        ("type: Logic, operator: xor", np.logical_xor(A, B)),
        ("type: Logic, operator: nand", ~np.logical_and(A, B)),
        ("type: Logic, operator: nor", ~np.logical_or(A, B)),
    ],
)
def test_two_inputs(block, expected):
    blocks = {
        n: {"type": "LookupTable", "inputs": range(5), "outputs": v}
        for n, v in (("a", A), ("b", B))
    }
    wires = ["t -> a, b", "a -> block.u1", "b -> block.u2"]
    np.testing.assert_array_equal(
        run(blocks | {"t": "type: Clock", "block": block}, wires, step=1, stop=4)["y"], expected
    )


def test_switch():
    blocks = {
        "t": "type: Clock",
        "other": "type: Constant, value: -1",
        "s": "type: Switch, threshold: 2",
    }
    assert run(blocks, ["t -> s.u1, s.control", "other -> s.u2"], step=1, stop=4)["y"].tolist() == [
        -1,
        -1,
        -1,
        3,
        4,
    ]


def test_relay_has_hysteresis():
    values = respond(
        {"type": "Relay", "lower": 1, "upper": 3, "on": 5}, "4 - abs(t - 4)", step=1, stop=8
    )["y"]
    assert values.tolist() == [0, 0, 0, 5, 5, 5, 5, 0, 0]


def test_rate_limiter():
    values = respond(
        "type: RateLimiter, rising: 2, falling: 1", "where(0 < t < 4, 6, 1)", step=1, stop=8
    )["y"]
    assert values.tolist() == [1, 3, 5, 6, 5, 4, 3, 2, 1]


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        ("type: Ramp, slope: 2", 2 * T),
        ("type: Ramp, slope: 2, start: 1, initial: 5", 5 + 2 * np.maximum(T - 1, 0)),
        (
            "type: Sine, amplitude: 2, frequency: 0.3 Hz, phase: 90 deg, offset: 1",
            1 + 2 * np.cos(0.6 * np.pi * T),
        ),
        ("type: Sine, amplitude: 1, frequency: 3 rad/s", np.sin(3 * T)),
        ("type: Pulse, frequency: 1, duty: 25 %, delay: 0.5", T % 1 == 0.5),
    ],
)
def test_sources(block, expected):
    np.testing.assert_allclose(run({"source": block}, step=0.25, stop=4)["y"], expected, atol=1e-14)


def test_pulse_edges_stay_on_their_rows():
    values = run({"pulse": "type: Pulse, frequency: 1 / 0.07, duty: 3 / 7"}, step=0.01, stop=700)[
        "y"
    ]
    np.testing.assert_array_equal(values, np.arange(70_001) % 7 < 3)


@pytest.mark.parametrize(
    ("name", "law"),
    [("normal", stats.norm(1, 2)), ("uniform", stats.uniform(1 - 12**0.5, 2 * 12**0.5))],
)
def test_noise_has_its_distribution_and_blocks_are_independent(name, law):
    noise = {"type": "Noise", "distribution": name, "mean": 1, "deviation": 2}
    result = run({"a": noise, "b": noise}, [], ["a", "b"], step=1, stop=50_000)
    assert stats.kstest(result["a"], law.cdf).pvalue > 0.01
    for other in (result["b"][1:], result["a"][:-1]):
        assert abs(np.corrcoef(result["a"][1:], other)[0, 1]) < 0.015


def test_a_balanced_set_is_constant_in_its_own_frame_and_comes_back():
    blocks = {
        p: {
            "type": "Sine",
            "amplitude": 2,
            "frequency": 1,
            "phase": math.pi / 2 + 0.3 - k * math.tau / 3,
        }
        for k, p in enumerate("abc")
    }
    blocks |= {"angle": "type: Ramp, slope: 2 * pi", "clarke": "type: Clarke", "park": "type: Park"}
    blocks |= {"unpark": "type: InversePark", "back": "type: InverseClarke"}
    wires = [f"{p} -> clarke.{p}" for p in "abc"] + ["angle -> park.angle, unpark.angle"]
    wires += [
        f"{a}.{p} -> {b}.{p}"
        for a, b in (("clarke", "park"), ("unpark", "back"))
        for p in ("alpha", "beta")
    ]
    result = run(
        blocks,
        [*wires, "park.d -> unpark.d", "park.q -> unpark.q"],
        ["park.d", "park.q", "c", "back.c"],
    )
    np.testing.assert_allclose(
        result["park.d"] + 1j * result["park.q"], 2 * np.exp(0.3j), atol=1e-14
    )
    np.testing.assert_allclose(result["back.c"], result["c"], atol=1e-14)


def test_the_pll_locks_to_another_frequency_and_phase():
    blocks = {
        "grid": "type: Grid, voltage: 400 V, frequency: 50.5 Hz, phase: 2 rad",
        "pll": "type: PLL, frequency: 50 Hz, amplitude: 326.6 V",
    }
    wires = ["grid.v_alpha -> pll.v_alpha", "grid.v_beta -> pll.v_beta"]
    result = run(blocks, wires, ["pll.angle", "pll.speed"], step=1e-4, stop=2)
    assert result["pll.speed"][-1] == pytest.approx(math.tau * 50.5, rel=1e-11)
    assert result["pll.angle"][-1] == pytest.approx(2, abs=1e-10)
