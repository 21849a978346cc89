import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from models.clouds import cloudy_day


def capacity_ratio(smooth, data, methods=("adaptive", "ramp"), **parameters):
    ours, base = (smooth(method, data, **parameters).metrics for method in methods)
    assert ours["ramp"]["violations"] == 0
    return ours["store"]["capacity"] / base["store"]["capacity"]


@pytest.mark.parametrize(
    "parameters",
    [{}, {"column": "ghi"}, {"limit": "5 %/min"}, {"limit": "20 %/min"}, {"rated": "1500 W"}],
)
def test_on_the_broken_cloud_day(smooth, broken_cloud, parameters):
    assert capacity_ratio(smooth, broken_cloud, **parameters) <= 0.60


def test_on_the_variable_day(smooth, shared):
    assert capacity_ratio(smooth, shared / "data" / "varennes_variable.csv") <= 0.70


def test_at_another_site(smooth, shared):
    day = np.loadtxt(shared / "data" / "formats" / "opendss_one_column.csv")
    assert capacity_ratio(smooth, day, rated="1 kW") <= 0.70


@pytest.mark.parametrize("seed", [101, 102, 103])
def test_under_other_synthetic_skies(smooth, seed):
    assert capacity_ratio(smooth, cloudy_day(seed), rated="1 kW") <= 0.70


def test_it_scales_with_the_plant(smooth):
    small = smooth("adaptive")
    large = smooth("adaptive", 1024 * small["p_pv"], rated=1024 * 900)
    assert_allclose(large["p_grid"], 1024 * small["p_grid"], rtol=1e-9)


def test_a_sky_within_the_limit_needs_no_store(smooth):
    result = smooth("adaptive", 500 + 400 * np.sin(np.arange(9000) / 600))
    assert result.metrics["store"]["throughput"] == 0


@pytest.mark.parametrize("method", ["adaptive", "ramp"])
def test_one_drop_from_a_steady_sky_costs_the_least_that_is_possible(smooth, method):
    drop, rate = 600, 1.5
    store = smooth(method, np.repeat([800.0, 800.0 - drop], [3600, 3600])).metrics["store"]
    sampled_triangle = drop * (drop - rate) / (2 * rate)
    assert 3600 * store["capacity"] == pytest.approx(sampled_triangle, rel=3e-3)


def test_it_stays_ready_through_long_calm_spells(smooth):
    assert capacity_ratio(smooth, np.repeat([900.0, 90.0] * 4, 7200)) <= 0.75


def test_it_settles_without_chatter(smooth):
    grid = smooth("adaptive", np.repeat([900.0, 200.0, 700.0], [60, 1200, 30_000]))["p_grid"]
    assert_allclose(grid[-600:], 700, atol=0.01)


@pytest.mark.parametrize("round_trip", [1, 0.8])
def test_the_span_does_not_creep_from_day_to_day(smooth, round_trip):
    day = np.r_[smooth("lpf")["p_pv"], np.linspace(500, -5, 2000), np.full(10_000, -5)]
    days = np.tile(np.r_[np.linspace(-5, day[0], 2000), day], 8)
    energy = smooth("adaptive", days, round_trip=round_trip)["energy"]
    assert np.ptp(energy) < 1.05 * np.ptp(energy[: len(days) // 2])


@pytest.mark.parametrize("capacity", ["55 Wh", "70 Wh", "300 Wh", "5 kWh"])
def test_a_store_that_it_knows_need_not_start_at_the_right_charge(smooth, broken_cloud, capacity):
    ramp = smooth("adaptive", broken_cloud, capacity=capacity).metrics["ramp"]
    assert ramp["violations"] == 0


def test_under_a_steady_sky_it_settles_at_its_place_in_a_known_store(smooth):
    steady = np.full(20_000, 900.0)
    energy = smooth("adaptive", steady, capacity="100 Wh", initial_soc="20 %")["energy"]
    assert 20 + energy[-1] == pytest.approx(50 + 0.45 * 100 * (1 - 2 / 3), abs=1e-6)


def test_with_a_window_of_one_period_the_step_form_is_the_same_control(smooth):
    stepped = smooth("adaptive_step", window="1 s")
    assert_array_equal(stepped["p_grid"], smooth("adaptive")["p_grid"])


@pytest.mark.parametrize("window", [60, 120])
def test_in_the_step_form_one_drop_costs_a_staircase(smooth, window):
    drop, stair = 720, 1.5 * window
    power = np.repeat([900.0, 900.0 - drop], [3600, 3600])
    store = smooth("adaptive_step", power, window=window).metrics["store"]
    assert 3600 * store["capacity"] == pytest.approx(
        window * np.arange(0, drop, stair).sum(), rel=1e-9
    )


def test_the_step_form_lets_swings_within_the_limit_through(smooth):
    result = smooth("adaptive_step", np.tile(np.repeat([500.0, 589.0], 7), 300))
    assert result.metrics["store"]["throughput"] == 0


@pytest.mark.parametrize("day", ["broken_cloud", "variable"])
def test_the_step_form_against_step_on_measured_days(smooth, shared, day):
    data = shared / "data" / f"varennes_{day}.csv"
    assert capacity_ratio(smooth, data, ("adaptive_step", "step")) <= 0.60
