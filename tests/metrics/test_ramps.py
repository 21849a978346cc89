import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from pytest import approx

from models.chunks import ROWS
from models.ramps import Ramps


@pytest.fixture(scope="module")
def walk():
    return np.cumsum(np.random.default_rng(1).normal(size=3 * ROWS + 17))


def sizes_by_definition(values, lag, measure):
    if measure == "max_min":
        return np.ptp(sliding_window_view(values, lag + 1), axis=1)
    return np.abs(values[lag:] - values[:-lag])


@pytest.mark.parametrize(
    ("measure", "lag"), [("end_points", 30), ("max_min", 30), ("sample_to_sample", 1)]
)
def test_statistics_equal_those_of_the_whole_array(walk, measure, lag):
    rates = sizes_by_definition(walk, lag, measure) / (2 * lag)
    limit = np.median(rates)
    broken = rates > limit * (1 + 1e-9)

    found = Ramps(walk, 2.0, 60.0, measure).statistics(limit, limit)

    assert found.windows == len(rates)
    assert found.largest == rates.max()
    assert found.largest_at == 2 * (rates.argmax() + lag)
    assert found.mean == approx(rates.mean(), rel=1e-13)
    assert found.p99 == approx(np.percentile(rates, 99), rel=1e-13)
    assert found.time_in_violation == 2 * broken.sum()
    assert found.violations == np.sum(np.diff(broken.astype(int), prepend=0) == 1)


@given(st.lists(st.integers(-4, 4), min_size=13, max_size=300), st.integers(1, 12))
def test_short_series_with_ties(values, lag):
    for measure in ("end_points", "max_min"):
        sizes = sizes_by_definition(np.array(values), lag, measure)
        ramps = Ramps(values, 1.0, lag, measure)
        assert np.abs(ramps.rates()) * lag == approx(sizes)
        assert ramps.statistics().p99 * lag == approx(np.percentile(sizes, 99))
        assert ramps.variability()[0] == approx(max(s * np.mean(sizes >= s) for s in sizes))


def test_a_violation_across_pieces_counts_once():
    assert Ramps(np.arange(3.0 * ROWS), 1.0).statistics(0.5, 0.5).violations == 1


def test_rounding_noise_is_no_violation_but_a_millionth_is():
    ramp = np.cumsum(np.full(5000, 0.1))
    assert Ramps(ramp, 1.0).statistics().largest > 0.1
    assert Ramps(ramp, 1.0).statistics(0.1).violations == 0
    assert Ramps(ramp, 1.0).statistics(0.1 - 1e-7).violations == 1


def test_max_min_sees_a_rise_beside_a_larger_fall():
    found = Ramps([10, 0, 4], 1.0, 2.0, "max_min").statistics(limit_up=1.5)
    assert (found.largest_up, found.largest_down, found.violations) == (2, 5, 1)


def test_windows_that_reach_into_a_gap_are_left_out():
    values = np.interp(np.arange(401), [100, 200], [0, 900])
    ramps = Ramps(values, 1.0, gaps=[(100, 200), (120, 130), (1000, 2000)])
    assert len(ramps) == len(ramps.rates()) == 41 + 141
    assert ramps.statistics().largest == 0


def test_pictures_keep_every_ramp_and_both_peaks(walk):
    ramps = Ramps(walk, 1.0)
    rates = (walk[60:] - walk[:-60]) / 60
    times, shown = ramps.outline()
    assert len(times) < 4100
    assert (shown.min(), shown.max()) == (rates.min(), rates.max())
    assert np.array_equal(shown, rates[times.astype(int) - 60])
    largest = np.abs(rates).max()
    assert np.array_equal(ramps.histogram()[1], np.histogram(rates, 101, (-largest, largest))[0])


def test_variability_of_evenly_spread_ramps_is_a_quarter():
    # P(|RR| > x) = 1 - x, and x (1 - x) is largest at 1/2.
    steps = np.random.default_rng(0).permutation(np.linspace(0, 1, 100_001))
    assert Ramps(np.cumsum(steps), 1.0, 1.0).variability() == approx((0.25, 0.5), rel=1e-3)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_values_that_are_not_finite_are_refused(bad):
    with pytest.raises(ValueError, match="not finite"):
        Ramps([0, bad, 1], 1.0, 1.0).statistics()


def test_the_measured_day_unsmoothed(shared):
    power = pd.read_csv(shared / "data/varennes_broken_cloud.csv")["power"]
    assert Ramps(power, 1.0).statistics().largest * 6000 / 900 == approx(93.0, abs=0.05)
