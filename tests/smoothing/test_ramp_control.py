import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import solvers
from tests.support import DIAGRAMS, run

LIMITERS = ["ramp", "ramp_hold", "step", "adaptive", "adaptive_step"]
WITHOUT_FORECAST = ["ma", "ema", "lpf", "lpf2", "butterworth", *LIMITERS]
WITH_FORECAST = ["centered_ma", "ideal_predictive", "predictive", "smart_predictive"]

stretches = st.tuples(st.floats(-50, 3000), st.integers(1, 400), st.sampled_from([0, 1, 500]))


@st.composite
def skies(draw):
    """Levels that jump, each calm or noisy, beyond the rating and below 0 too."""
    level, length, noise = np.array(draw(st.lists(stretches, min_size=2, max_size=12))).T
    level, noise = (np.repeat(values, length.astype(int)) for values in (level, noise))
    power = level + noise * np.random.default_rng(0).standard_normal(len(level))
    return np.r_[power, np.full(61, power[-1])]


@pytest.mark.parametrize("method", LIMITERS)
@settings(max_examples=12)
@given(power=skies(), percent=st.floats(0.5, 200))
def test_the_limit_is_kept_on_any_input(smooth, method, power, percent):
    grid = smooth(method, power, limit=f"{percent} %/min")["p_grid"]
    lag = 60 if "step" in method else 1
    assert np.abs(grid[lag:] - grid[:-lag]).max() <= 9 * percent / 60 * lag + 1e-10
    assert grid.min() >= (min(power.min(), 0) - 1e-10 if "adaptive" in method else 0)


@pytest.mark.parametrize("method", WITHOUT_FORECAST + WITH_FORECAST)
@settings(max_examples=3)
@given(power=skies())
def test_energy_balances(smooth, method, power):
    result = smooth(method, power)
    surplus = power - result["p_grid"]
    assert_allclose(result["p_battery"], -surplus, atol=1e-10)
    assert_allclose(result["energy"], np.r_[0, np.cumsum(surplus)[:-1]] / 3600, atol=1e-10)


@pytest.mark.parametrize("method", WITHOUT_FORECAST)
@settings(max_examples=3)
@given(past=skies(), future=skies())
def test_the_future_does_not_matter(smooth, method, past, future):
    one, other = (smooth(method, np.r_[past, rest])["p_grid"] for rest in (future, future + 400))
    assert_array_equal(one[: len(past)], other[: len(past)])


@pytest.mark.parametrize(("method", "lag"), [("ramp", 1), ("step", 60)])
def test_against_a_plain_loop(smooth, method, lag):
    result = smooth(method, gain="5.4 / (1 h)")
    grid, energy = [result["p_pv"][0]] * lag, 0.0
    for power in result["p_pv"]:
        lowest, highest = grid[-lag] - 1.5 * lag, grid[-lag] + 1.5 * lag
        grid.append(max(min(power + 0.0015 * energy, highest), lowest, 0))
        energy += power - grid[-1]
    assert_allclose(result["p_grid"], grid[lag:], atol=1e-9)


def test_ramp_drops_the_feed_in_to_zero_where_ramp_hold_does_not(smooth):
    power = np.r_[np.full(60, 900.0), np.full(7200, 90.0)]
    plain, held = smooth("ramp", power), smooth("ramp_hold", power)
    assert np.count_nonzero(plain["p_grid"] == 0) > 600
    assert held["p_grid"].min() == 90


def test_ramp_hold_recharges_once_the_sun_is_back(smooth):
    result = smooth("ramp_hold", np.repeat([900.0, 90.0, 600.0], [60, 1200, 9000]))
    assert result["energy"][1259] == pytest.approx(-810 * 539 / 2 / 3600)
    assert result["energy"][-1] == pytest.approx(0, abs=1e-3)


def test_a_limit_in_watts_is_the_same_limit(smooth):
    in_watts = smooth("adaptive", limit="90 W/min")
    assert_allclose(in_watts["p_grid"], smooth("adaptive")["p_grid"], atol=1e-7)


def test_without_a_wire_the_charge_control_assumes_an_ideal_store(smooth):
    blocks = {
        "pv": {"type": "TimeSeries", "file": DIAGRAMS / "data/cloudy_hour.csv", "column": "power"},
        "control": "type: RampControl, limit: 90 W/min",
    }
    alone = run(blocks, ["pv -> control"], step=1, stop=3600)
    assert_allclose(alone["y"], smooth("ramp")["p_grid"], atol=1e-9)


@pytest.mark.parametrize("method", LIMITERS)
def test_the_aalborg_plant_keeps_the_limit_but_for_its_losses(method):
    result = solvers.simulate(DIAGRAMS / "aalborg_fast.yaml", {"method": method})
    assert 9.9 < result.metrics["ramp"]["largest"] < 10.4


def test_at_waveform_level_too():
    result = solvers.simulate(DIAGRAMS / "aalborg.yaml", {"method": "adaptive"}, stop=20)
    assert np.abs(np.diff(result["p_grid"][6:])).max() == pytest.approx(1.5, rel=0.02)


def test_charge_control_sees_the_real_battery():
    """Refused charge counts: by its own books the control would settle away from the start."""
    parameters = {"method": "ramp", "charger.soc_max": 0.51}
    soc = solvers.simulate(DIAGRAMS / "aalborg_fast.yaml", parameters)["soc"]
    assert soc.max() == pytest.approx(0.51, abs=1e-3)
    assert soc[-1] == pytest.approx(0.5, abs=1e-3)
