import numpy as np
import pandas as pd
import pytest

import solvers
from benchmarks.reserve import PLAIN, figures
from blocks.setup import Files
from tests.farm.test_farm import FARM, clouds, logged


@pytest.mark.parametrize(
    ("hours", "curtail", "violations", "to_grid", "curtailed", "final"),
    [
        (0.2, False, 0, 4122.69, 0, 89.165),
        (0.02, False, 22, 4211.38, 0, 8.145),
        (0.02, True, 12, 4177.40, 34.49, 8.150),
    ],
)
def test_epri_gives_the_figures_of_epri_s_own_code(
    shared, tmp_path, hours, curtail, violations, to_grid, curtailed, final
):
    day = pd.read_csv(shared / "data" / "varennes_broken_cloud.csv", index_col=0, parse_dates=True)
    means = day["power"].resample("1min").mean().to_numpy()
    settings = logged(tmp_path, np.r_[means, 0], 60) | {
        "method": "epri",
        "ac": 900,
        "limit": "90 W/min",
        "grid.rated": 9000,  # that code has no cap
        "capacity": f"{900 * hours} Wh",
        "initial_soc": 0,
        "curtail": curtail,
        "smoother.strategy.control.initial": 0,
    }
    result = solvers.simulate(FARM, settings)
    grid = result["p_grid"][:-1]
    assert np.count_nonzero(np.abs(np.diff(grid, prepend=0)) > 900 * 0.10001) == violations
    assert grid.sum() / 60 == pytest.approx(to_grid, rel=1e-5)
    assert result["p_curtailed"][:-1].sum() / 60 == pytest.approx(curtailed, abs=0.006)
    assert result["soc"][-1] * 900 * hours == pytest.approx(final, abs=6e-4)


@pytest.mark.parametrize(("method", "kf"), [("epri", 0), ("epri_forecast", 0.3)])
def test_epri_follows_its_published_equations_at_a_finer_step(tmp_path, method, kf):
    powers = np.r_[np.full(24, 0.5), clouds(np.random.default_rng(3), 1176) / 1.4]
    settings = {"method": method, "ac": 1, "capacity": "1 Wh", "round_trip": 1, "power": None}
    result = solvers.simulate(FARM, logged(tmp_path, powers, 10) | settings | {"grid.rated": 2})
    means, last, energy, expected = powers.reshape(-1, 6).mean(axis=1), 0.5, 0.5, []
    for k, p in enumerate(means[:-3]):
        change = 1.2 * (p - last) + 1.8 * (energy + (p - last) / 60 - 0.5)
        change -= kf * (last * 3 / 60 - means[k : k + 3].sum() / 60)
        last = np.clip(last + np.clip(change, -0.1, 0.1), -0.01, 1.05)
        energy += (p - last) / 60
        expected.append(last)
    np.testing.assert_allclose(result["p_grid"][:-18], np.repeat(expected, 6), atol=1e-12)


def test_reserve_beats_ramp_on_the_measured_year(shared):
    year, files = PLAIN | {"data": shared / "data" / "dtu_2016.csv.gz", "column": "GHI"}, Files()
    ramp, reserve = (figures(method, year, files) for method in ("ramp", "reserve"))
    assert ramp[1] == pytest.approx(23_077, rel=1e-3)
    assert reserve[0] <= 0.25 * ramp[0]
    assert reserve[1] <= 0.9 * ramp[1]
    assert reserve[2] < 0.001


@pytest.mark.parametrize("step", [1, 10])
def test_reserve_does_not_zigzag(step):
    changes = np.diff(solvers.simulate(FARM, {"method": "reserve", "step": step})["p_grid"])
    turns = changes[1:] * changes[:-1] < -1  # W^2
    assert np.mean(turns[1:] & turns[:-1]) < 0.001 * step


def test_reserve_never_looks_ahead(tmp_path):
    powers = 4e6 * clouds(np.random.default_rng(5), 4000)
    one, other = (
        solvers.simulate(FARM, logged(tmp_path, log, 60))["p_grid"]
        for log in (powers, np.r_[powers[:3500], powers[:500]])
    )
    np.testing.assert_array_equal(one[:3500], other[:3500])
    assert one[3500] != other[3500]


def test_reserve_leaves_a_ready_store_alone_under_a_clear_sky(tmp_path):
    days = 4e6 * np.maximum(-np.cos(np.arange(3 * 1440) * np.pi / 720), 0)
    battery = solvers.simulate(FARM, logged(tmp_path, days, 60))["p_battery"]
    assert np.abs(battery[1440:]).sum() / 60 < 0.01 * 300e3
