import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import sparse
from scipy.optimize import linprog

from models.optimum import least_capacity


def whole_programme(power, interval, limit):
    """The same problem, stated in the feed-in and the energy and solved in one piece."""
    n = len(power)
    change = sparse.eye_array(n - 1, n, k=1) - sparse.eye_array(n - 1, n)
    gain = sparse.eye_array(n, n + 1, k=1) - sparse.eye_array(n, n + 1)
    upper = sparse.block_array(
        [
            [change, None, None],
            [-change, None, None],
            [None, sparse.eye_array(n + 1), -np.ones((n + 1, 1))],
        ]
    )
    return linprog(
        np.r_[np.zeros(2 * n + 1), 1],
        A_ub=upper,
        b_ub=np.r_[np.full(2 * n - 2, limit * interval), np.zeros(n + 1)],
        A_eq=sparse.hstack([interval * sparse.eye_array(n), gain, np.zeros((n, 1))]),
        b_eq=power * interval,
    ).fun


@pytest.mark.parametrize(
    ("rows", "interval", "tolerance"), [(200, 10, 1e-9), (20_000, 1, 1e-9), (500_000, 0.01, 1e-3)]
)
@pytest.mark.parametrize("levels", [(0, 900), (1000, 100)])
def test_a_single_step_needs_its_square_over_8_r(rows, interval, tolerance, levels):
    power = np.repeat(levels, rows // 2)
    assert least_capacity(power, interval, 1.5) == approx(900**2 / (8 * 1.5), rel=tolerance)


@pytest.mark.parametrize(("rows", "limit"), [(300, 2), (4000, 0.5), (4000, 3), (4000, 40)])
def test_against_the_whole_programme(rows, limit):
    power = np.clip(
        400 + 60 * np.cumsum(np.random.default_rng(3).normal(size=rows)) % 1200 - 600, 0, 900
    )
    exact = whole_programme(power, 2.0, limit)
    assert exact * (1 - 1e-3) <= least_capacity(power, 2.0, limit) <= exact * (1 + 1e-7)


@pytest.mark.parametrize("night", [100, 20_000])
def test_the_grid_does_not_recharge_the_store_at_night(night):
    # With the feed-in at a at both edges, the night draws a^2 / r and each edge stores
    # (900 - a)^2 / 2r. These are equal for a = 900 (sqrt(2) - 1).
    power = np.pad(np.zeros(night), 200, constant_values=900)
    assert least_capacity(power, 1.0, 9.0) == approx((900 * (2**0.5 - 1)) ** 2 / 9, rel=2e-4)


def test_a_power_that_keeps_the_limit_needs_no_store():
    assert least_capacity(np.arange(10_000.0), 1.0, 1.5) == 0
    assert least_capacity([5.0], 1.0, 1.5) == 0


def test_a_draw_at_night_does_not_drain_the_store():
    power = np.repeat([-2.0, 900.0], 5000)
    assert least_capacity(power, 1.0, 1.5) == approx(900**2 / (8 * 1.5), rel=1e-4)


def test_the_measured_day_alone_and_among_others(shared):
    days = [
        pd.read_csv(shared / f"data/varennes_{name}.csv")["power"].to_numpy()
        for name in ("variable", "broken_cloud", "overcast")
    ]
    alone = least_capacity(days[1], 1.0, 1.5)
    assert alone / 3600 == approx(11.6, abs=0.05)
    record = np.concatenate([np.pad(day, 20_000) for day in days])
    assert least_capacity(record, 1.0, 1.5) == approx(alone, rel=1e-3)
