import math

import numpy as np
import pytest

from tests.support import diagram, refusal, respond, run

CLOCK = {"clock": "type: Clock"}


@pytest.mark.parametrize(("time", "row"), [(0.07, 7), (0.13, 13), (0.29, 29), (0.075, 8), (0, 0)])
def test_a_step_switches_at_its_row(time, row):
    values = run({"jump": {"type": "Step", "time": time}}, step=0.01)["y"]
    np.testing.assert_array_equal(values, np.arange(101) >= row)


@pytest.mark.parametrize(
    ("step", "stop", "rows"), [(0.1, 0.3, 4), (0.01, 0.07, 8), (0.1, 0.35, 4), (1, 0, 1)]
)
def test_rows_run_from_zero_to_stop(step, stop, rows):
    result = run(CLOCK, step=step, stop=stop)
    np.testing.assert_array_equal(result.time, np.arange(rows) * step)
    np.testing.assert_array_equal(result["y"], result.time)


@pytest.mark.parametrize("steps", [1, 2, 7])
def test_a_hold_misses_no_sample(steps):
    result = respond({"type": "ZeroOrderHold", "period": steps * 0.005}, "t", step=0.005, stop=50)
    np.testing.assert_array_equal(result["y"], np.arange(10001) // steps * steps * 0.005)


def test_a_period_between_steps_is_refused_with_both_values():
    blocks = CLOCK | {"hold": "type: ZeroOrderHold, period: 0.0075"}
    message = refusal(diagram(blocks, ["clock -> hold"], step=0.005))
    assert "0.0075" in message
    assert "0.005" in message


@pytest.mark.parametrize("method", ["euler", "heun", "rk4", "trapezoidal"])
@pytest.mark.parametrize("step", [0.5, 0.1, 0.01, 0.001])
def test_a_step_is_not_smeared(method, step):
    blocks = {"jump": "type: Step, time: 1", "area": "type: Integrator"}
    result = run(blocks, ["jump -> area"], step=step, stop=2, record=1, method=method)
    assert result["y"].tolist() == [0, 0, 1]


def test_rates_see_each_other_s_new_values_at_a_shared_instant():
    blocks = CLOCK | {
        "slow": "type: ZeroOrderHold, period: 3",
        "double": "type: Gain, gain: 2",
        "fast": "type: ZeroOrderHold, period: 2",
        "late": "type: UnitDelay, period: 4, initial: -1",
    }
    result = run(
        blocks, ["clock -> slow -> double -> fast -> late"], ["fast", "late"], step=1, stop=12
    )
    assert result["fast"].tolist() == [0, 0, 0, 0, 6, 6, 12, 12, 12, 12, 18, 18, 24]
    assert result["late"].tolist() == [-1] * 4 + [0] * 4 + [6] * 4 + [12]


def test_a_held_value_is_integrated_as_held():
    blocks = CLOCK | {"hold": "type: ZeroOrderHold, period: 2", "area": "type: Integrator"}
    assert run(blocks, ["clock -> hold -> area"], step=1, stop=6)["y"].tolist() == [
        0,
        0,
        0,
        2,
        4,
        8,
        12,
    ]


def test_the_order_of_the_file_does_not_matter():
    blocks = {
        "ratio": 'type: Product, operators: "*/"',
        "one": "type: Constant, value: 1",
        "two": "type: Constant, value: 2",
    }
    for order in (blocks, dict(reversed(blocks.items()))):
        result = run(order, ["two -> ratio.u2", "one -> ratio.u1"], ["ratio"])
        assert set(result["ratio"]) == {0.5}
        assert not result.warnings


def test_noise_is_one_repeatable_draw_per_period_under_any_method():
    blocks = {"noise": "type: Noise, seed: 4, period: 0.5", "area": "type: Integrator"}
    rk4, euler = (
        run(blocks, ["noise -> area"], list(blocks), step=0.25, stop=20, method=m)
        for m in ("rk4", "euler")
    )
    np.testing.assert_array_equal(rk4["noise"], euler["noise"])
    np.testing.assert_array_equal(rk4["noise"][:-1:2], rk4["noise"][1::2])
    assert len(set(rk4["noise"])) == 41
    np.testing.assert_allclose(rk4["area"][1:], np.cumsum(rk4["noise"][:-1]) / 4, atol=1e-14)


def test_phase_has_not_drifted_after_a_day():
    blocks = {"wave": "type: Sine, amplitude: 1, frequency: 50", "area": "type: Integrator"}
    probes = {name: {"signal": name, "from": 86399} for name in blocks}
    result = run(blocks, ["wave -> area"], probes, step=1e-3, stop=86400, method="euler")
    exact = np.sin(math.tau * (np.arange(1001) % 20) / 20)
    np.testing.assert_allclose(result["wave"], exact, atol=1e-8)  # the angle's own last digit


@pytest.mark.parametrize(
    ("keep", "expected"),
    [
        ("sample", [0, 1, 4]),
        ("mean", [0, 1 / 3, 7 / 3]),
        ("rms", [0, math.sqrt(1 / 5), math.sqrt(31 / 5)]),
        ("min", [0, 0.01**2, 1.01**2]),
        ("max", [0, 1, 4]),
    ],
)
def test_a_probe_keeps_the_interval_that_ends_at_its_row(keep, expected):
    probes = {"y": {"signal": "block", "keep": keep}}
    result = respond("type: Abs", "t**2", probes=probes, step=0.01, stop=2, record=1)
    np.testing.assert_allclose(result["y"], expected, rtol=1e-9)


def test_a_zoom_has_its_own_rows():
    probes = {"zoom": {"signal": "clock", "every": 0.5, "from": 30, "to": 32}, "all": "clock"}
    probes["late_mean"] = {"signal": "clock", "keep": "mean", "from": 75}
    result = run(CLOCK, [], probes, step=0.25, stop=100, record=10)
    assert result["zoom"].tolist() == result.time_of("zoom").tolist() == [30, 30.5, 31, 31.5, 32]
    assert result["all"].tolist() == result.time.tolist() == list(range(0, 101, 10))
    np.testing.assert_allclose(result["late_mean"], [75, 85, 95], rtol=1e-15)


def test_a_probe_is_converted_to_its_unit():
    blocks = {
        "heat": "type: Constant, value: 300 K",
        "power": "type: Constant, value: 1 kW",
        "area": "type: Integrator",
    }
    probes = {
        "t": {"signal": "heat", "unit": "degC"},
        "e": {"signal": "area", "unit": "kWh"},
        "p": "power",
    }
    result = run(blocks, ["power -> area"], probes, step=60, stop="2 h")
    assert (result["t"][-1], result["e"][-1]) == pytest.approx((26.85, 2), rel=1e-14)
    assert result.units == {"t": "degC", "e": "kWh", "p": "W"}
    assert result.to_pandas().loc[3600.0, "e"] == 1
