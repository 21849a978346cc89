import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import cumulative_trapezoid, trapezoid

from models.chunks import ROWS
from models.costs import DAY, KWH, TECHNOLOGIES, YEAR, per_year, store_cost
from models.integrals import integral, running_absolute_integral, time_active
from models.ramps import Ramps
from models.storage import charge_histogram, store_use


def test_a_sine_against_its_closed_form():
    power = 100 * np.sin(np.linspace(0, 2 * np.pi, 100_001))
    use = store_use(power, 2 * np.pi / 100_000)
    assert (use.capacity, use.throughput, use.displaced) == approx((200, 200, 400), rel=1e-9)
    assert use.peak_power == 100
    assert use.net == approx(0, abs=1e-9)


@pytest.mark.parametrize("rows", [1, 2, ROWS, ROWS + 1, ROWS + 2, 2 * ROWS + 5])
def test_pieces_join_as_scipy_integrates(rows):
    power, losses = np.random.default_rng(rows).normal([[0], [0.01]], size=(2, rows))
    energy = -cumulative_trapezoid(power + losses, dx=5, initial=0)
    for use in (store_use(power, 5, losses=losses), store_use(power, 5, energy=energy + 7)):
        assert (use.capacity, use.net) == approx((np.ptp(energy), energy[-1]), rel=1e-11)
        assert use.displaced == approx(trapezoid(np.abs(power), dx=5), rel=1e-13)
    assert integral(power, 5) == approx(trapezoid(power, dx=5), rel=1e-11)
    times, running = running_absolute_integral(power, 5)
    expected = cumulative_trapezoid(np.abs(power), dx=5, initial=0)
    assert running == approx(expected[(times / 5).astype(int)], rel=1e-12)


def test_a_steady_charge_spends_equal_time_at_each_level():
    levels, shares = charge_histogram(np.full(1000, -3.0), 1.0, bins=4)
    assert list(levels) == [0.125, 0.375, 0.625, 0.875]
    assert list(shares) == [0.25] * 4


def test_each_active_row_lasts_until_the_next():
    assert time_active([0, 1, -2, 0, 1], 0.5) == 1.0


def test_a_moving_average_on_the_measured_day(shared):
    pv = pd.read_csv(shared / "data/varennes_broken_cloud.csv")["power"].to_numpy()
    grid = np.convolve(np.pad(pv, (599, 0), mode="edge"), np.full(600, 1 / 600), "valid")
    use = store_use(grid - pv, 1.0)
    assert Ramps(grid, 1.0).statistics().largest * 6000 / 900 == approx(8.75, abs=0.005)
    assert (use.capacity / 3600, use.throughput / 3600) == approx((73.0, 673.2), abs=0.05)
    assert use.peak_power == approx(848, abs=0.5)


@pytest.mark.parametrize(
    ("technology", "cycles_a_year", "years", "euros"),
    [
        ("battery", 100, 10, 290),
        ("battery", 1200, 10, 580),
        ("supercapacitor", 1e5, 10, 5000),
        ("supercapacitor", 1e5, 30, 10000),
    ],
)
def test_cost_is_the_greater_of_purchase_and_wear(technology, cycles_a_year, years, euros):
    cost = store_cost(TECHNOLOGIES[technology], KWH, cycles_a_year * KWH, years * YEAR)
    assert cost.total == approx(euros)


def test_a_run_counts_as_whole_days():
    assert per_year(1, DAY / 2) == per_year(1, DAY) == per_year(2, 1.5 * DAY) == 365.25
