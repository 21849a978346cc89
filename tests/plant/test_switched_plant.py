"""The switched plant against the average one, and what only it shows against closed forms."""

import numpy as np
import pytest

import solvers
from tests.plant.test_own_plant import POWERS, ROOF, WAVEFORM
from tests.support import DIAGRAMS


def both(settings, stop, dead_time="0 s"):
    """Each plant's powers. The probes that are not needed would cost time."""
    unused = ("p_loss", "v_dc_highest", "v_dc_lowest")
    switched = {
        "extends": str(DIAGRAMS / "aalborg_switched.yaml"),
        "parameters": {"dead_time": dead_time},
        "probes": dict.fromkeys(unused),
        "plots": [],
    }
    results = [solvers.simulate(plant, settings, stop=stop) for plant in (switched, WAVEFORM)]
    assert not [limit for limit in results[0].limits if limit.undersized]
    return [np.array([result[name][1:] for name in POWERS]) for result in results]


def test_the_average_plant_follows_it_over_a_cloudy_minute():
    switched, average = both({"sun.from": "755 s"}, 60)
    assert average[0].max() > 5 * average[0].min()
    assert switched.mean(axis=1) == pytest.approx(average.mean(axis=1), rel=0.01)
    assert switched == pytest.approx(average, abs=0.005 * 900)


def test_it_scales_to_another_plant(tmp_path):
    (path := tmp_path / "cloud.csv").write_text("time,irradiance\n0,1000\n0.5,200\n1,200\n")
    settings = ROOF | {
        "battery.nominal_voltage": "400 V",
        "data": path,
        "grid.phase": "40 deg",
        "simulation.record": "0.5 s",
    }
    switched, average = both(settings, 1, dead_time="1 us")
    assert switched == pytest.approx(average, rel=0.01)


def test_at_dawn_the_boost_runs_empty_and_still_holds_the_peak():
    probes = ["pv.p_mp", "boost.v_pv", "battery.v"]
    result = solvers.simulate(DIAGRAMS / "aalborg_ripple.yaml", {"irradiance": 50}, probes=probes)
    power, v, i = result["p_pv"][-1], result["boost.v_pv"][-1], result["i_boost"][1:]
    assert power == pytest.approx(result["pv.p_mp"][-1], rel=1e-3)
    # A triangle that rises by v / L, falls by (650 V - v) / L and has the array's mean current
    per_ampere = 3e-3 / 100e-6 * (1 / v + 1 / (650 - v))
    peak = (2 * power / v / per_ampere) ** 0.5
    assert np.mean(i**2) == pytest.approx(peak**3 * per_ampere / 3, rel=0.03)
    assert np.mean(i > 1e-6) == pytest.approx(peak * per_ampere, abs=1 / 40)
    v = result["battery.v"][-1]
    ripple = v * (1 - v / 650) * 100e-6 / 3e-3
    assert np.std(result["i_battery"][1:]) == pytest.approx(ripple / 12**0.5, rel=0.01)
