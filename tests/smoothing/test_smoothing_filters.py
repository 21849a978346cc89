import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from tests.support import run


def from_rest(numerator, denominator, u):
    """SciPy's filter, at rest on the first sample."""
    gain = np.sum(numerator) / np.sum(denominator)
    return gain * u[0] + signal.lfilter(numerator, denominator, u - u[0])


def forward_euler(system, u):
    a, b, c, d, _ = signal.cont2discrete(signal.tf2ss(*system), 1.0, "euler")
    return u[0] + signal.dlsim((a, b, c, d, 1.0), u - u[0])[1][:, 0]


@pytest.mark.parametrize(
    ("method", "parameters", "system"),
    [
        ("lpf", {}, ([1], [370, 1])),
        ("lpf2", {}, ([1], [195**2, 2 * 0.707 * 195, 1])),
        ("lpf2", {"natural_frequency": 0.1, "damping": 2}, ([1], [100, 40, 1])),
        *(
            ("butterworth", {"order": n, "cutoff": 0.1}, signal.butter(n, 0.1, analog=True))
            for n in (1, 2, 3, 6)
        ),
    ],
)
def test_low_pass_filters_match_scipy(smooth, method, parameters, system):
    result = smooth(method, **parameters)
    assert_allclose(result["p_grid"], forward_euler(system, result["p_pv"]), rtol=1e-11)


@pytest.mark.parametrize(("window", "samples"), [(None, 600), ("2 s", 2), ("526.7 s", 527)])
def test_moving_average_matches_scipy(smooth, window, samples):
    result = smooth("ma", window=window)
    expected = from_rest(np.ones(samples), [samples], result["p_pv"])
    assert_allclose(result["p_grid"], expected, rtol=1e-12)


@pytest.mark.parametrize("normalize", [False, True])
def test_exponential_average_matches_its_sum(smooth, normalize):
    weights = np.zeros(1200)
    weights[::20] = 0.05 * 0.95 ** np.arange(60)
    result = smooth("ema", normalize=normalize)
    expected = from_rest(weights, [weights.sum() if normalize else 1], result["p_pv"])
    assert_allclose(result["p_grid"], expected, rtol=1e-12)


def test_moving_average_has_not_drifted_after_a_year():
    """Until the last day the input is a billion times larger, which a running sum never forgets."""
    year = 366 * 86400
    blocks = {
        "noise": "type: Noise, distribution: uniform, mean: 2",
        "scale": f"type: Step, time: {year - 86400}, before: 1e9, after: 1",
        "u": "type: Product",
        "y": "type: MovingAverage, window: 599 s",
    }
    probes = {name: {"signal": name, "from": year - 598} for name in ("u", "y")}
    result = run(blocks, ["noise -> u.u1", "scale -> u.u2", "u -> y"], probes, step=1, stop=year)
    assert result["y"][-1] == pytest.approx(math.fsum(result["u"]) / 599, rel=1e-14)


def test_loss_offset_brings_a_lossy_store_back(smooth):
    power = np.r_[np.full(100, 500.0), np.tile(np.repeat([900.0, 100.0], 200), 5), [500.0] * 6000]
    plain, offset = (smooth("ma", power, round_trip=0.8, offset_losses=on) for on in (False, True))
    assert plain["energy"][-1] < -10
    assert offset["energy"][-1] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("area", "lag"), [(25_000, math.sqrt(25_000) / (4 * math.pi)), (1, 1 / (4 * math.pi))]
)
def test_plant_filter_is_the_exact_lag_with_temperature_correction(area, lag):
    blocks = {
        "sun": "type: Noise, distribution: uniform, mean: 600, deviation: 200",
        "modules": "type: Constant, value: 45 degC",
        "pv": f"type: PlantFilter, rated: 0.55 MW, area: {area}",
    }
    wires = ["sun -> pv.irradiance", "modules -> pv.temperature"]
    result = run(blocks, wires, ["sun", "pv"], step=1, stop=300)
    sun = result["sun"]
    spatial = sun[0] + signal.lsim(([1], [lag, 1]), sun - sun[0], result.time)[1]
    assert_allclose(result["pv"], 550 * 0.9 * spatial, rtol=1e-12)
