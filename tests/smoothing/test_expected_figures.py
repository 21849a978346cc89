"""Figures computed apart from this program, with SciPy, for a measured day at 900 W, 10 %/min."""

import pytest
from pytest import approx


@pytest.mark.parametrize(
    ("method", "ramp", "capacity", "throughput", "peak"),
    [
        ("ma", 8.75, 73.0, 673.2, 848),
        ("lpf", 11.85, 84.1, 639.4, 817),
        ("lpf2", 10.51, 69.2, 694.7, 873),
        ("ema", 11.73, 213.8, 630.0, 808),
        ("ramp", 10.00, 75.3, 543.2, 940),
        ("step", 10.00, 60.0, 429.3, 857),
        ("centered_ma", 8.75, 26.5, 527.0, 692),
        ("ideal_predictive", 10.51, 21.5, 494.9, 707),
    ],
)
def test_broken_cloud_day(smooth, broken_cloud, method, ramp, capacity, throughput, peak):
    metrics = smooth(method, broken_cloud).metrics
    store = metrics["store"]
    found = metrics["ramp"]["largest"], store["capacity"], store["throughput"], store["peak_power"]
    assert found == approx((ramp, capacity, throughput, peak), rel=0.002)


def test_the_unsmoothed_ramp(smooth, broken_cloud):
    metrics = smooth("ma", broken_cloud, window="1 s").metrics
    assert metrics["ramp"]["largest"] == approx(93.0, abs=0.05)


def test_only_the_normalised_ema_returns_its_charge(smooth, broken_cloud):
    assert smooth("ema", broken_cloud).metrics["store"]["net"] == approx(196, abs=0.5)
    assert abs(smooth("ema", broken_cloud, normalize=True).metrics["store"]["net"]) < 1


def test_an_ema_of_neighbouring_seconds_misses_the_limit_eightfold(smooth, broken_cloud):
    assert smooth("ema", broken_cloud, spacing="1 s").metrics["ramp"]["largest"] > 75
