import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import solvers
from graph import load
from models import sizing
from tests.support import DIAGRAMS


def simulate(name, **parameters):
    return solvers.simulate(DIAGRAMS / f"{name}.yaml", parameters)


@pytest.mark.parametrize(
    ("rated", "percent", "lag"), [(1.1e6, 2, 6.14), (38.5e6, 2, 75), (900, 10, 0)]
)
def test_the_worst_fluctuation_needs_what_the_formulas_say(rated, percent, lag):
    limit = percent / 6000
    ramp, average = (
        simulate(
            "worst_fluctuation", method=method, rated=rated, limit=limit, plant_time_constant=lag
        ).metrics["store"]
        for method in ("ramp", "ma")
    )
    # A sampled controller answers the drop within the same step: half a step early on average.
    half_step = 0.9 * rated * 0.05
    expected = sizing.ramp_energy(rated, limit, lag), sizing.moving_average_capacity(rated, limit)
    found = [3600 * store["capacity"] + half_step for store in (ramp, average)]
    assert found == approx(expected, rel=1e-6)
    assert ramp["peak_power"] == approx(sizing.ramp_power(rated, limit, lag), rel=2e-4)


def test_step_control_saves_what_the_formula_says_on_whole_steps():
    limit = 0.015 / 60
    store = simulate("worst_fluctuation", method="step", limit=limit, plant_time_constant=0)
    expected = sizing.step_capacity(1.1e6, limit, 600) / 2
    assert 3600 * store.metrics["store"]["capacity"] == approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "rated"),
    [("marcos", 1.1e6), ("schnabel", 0.55e6), ("prosperity", 500e3), ("predictive", 1e3)],
)
def test_a_steady_sun_goes_straight_to_the_grid(write_log, name, rated):
    result = simulate(name, data=write_log(step=60, sun=np.full(30, 500.0)), column="sun")
    assert_allclose(result.time, np.arange(29 * 60 + 1))
    assert_allclose([result["p_pv"], result["p_grid"]], rated / 2, rtol=1e-12)
    assert_allclose([result["p_battery"], result["energy"]], 0, atol=1e-6)


@pytest.mark.parametrize(("rated", "lag"), [("1.1 MW", 6.14), ("38.5 MW", 75)])
def test_marcos_plant_size_sets_its_time_constant(rated, lag):
    diagram = load(DIAGRAMS / "marcos.yaml", {"rated": rated})
    assert diagram.parameters["plant_time_constant"] == approx(lag)


@pytest.mark.parametrize("method", ["ramp", "ma", "step"])
def test_marcos_keeps_the_limit_and_accounts_for_its_losses(method):
    result = simulate("marcos", method=method)
    assert result.metrics["ramp"]["violations"] == 0
    kept = result["p_pv"] - result["p_grid"] - result["p_loss"]
    assert result["energy"][-1] == approx(kept[:-1].sum() / 3600, abs=1e-5)
    assert 0.01 < result.metrics["store"]["losses"] / result.metrics["pv_energy"]["total"] < 0.06


def test_schnabel_reads_the_modules_temperature(write_log):
    log = write_log(irradiance=np.full(3, 1000.0), temperature=np.array([25, 45, 5.0]))
    result = simulate("schnabel", data=log, temperature_from="column")
    assert_allclose(result["p_pv"], [550e3, 495e3, 605e3])


def test_prosperity_centred_average_displaces_least():
    displaced = {
        method: simulate("prosperity", method=method).metrics["store"]["displaced"]
        for method in ("ma", "lpf", "centered_ma")
    }
    assert min(displaced, key=displaced.get) == "centered_ma"


def test_a_log_in_kilowatts_by_the_minute(smooth, write_log):
    kilowatts = np.array([0.1, 0.9, 0.2, 0.7, 0.7, 0.3] * 4)
    logged = smooth("centered_ma", write_log(step=60, ac=kilowatts), column="ac", unit="kW")
    watts = np.interp(logged.time, 60 * np.arange(24), 1000 * kilowatts)
    assert_allclose(logged["p_grid"], smooth("centered_ma", watts)["p_grid"], rtol=1e-12)


@pytest.mark.parametrize("method", ["ramp", "centered_ma"])
def test_a_floor_keeps_negative_nights_from_draining_the_store(smooth, method):
    assert not smooth(method, np.full(900, -2.0), floor="0 W")["energy"].any()
