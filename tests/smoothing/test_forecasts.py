import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from tests.support import DIAGRAMS, run

DAY = DIAGRAMS / "data" / "cloudy_day.csv"


def ahead(power, lead):
    return np.r_[power[lead:], np.full(lead, power[-1])]


def test_centered_ma_is_ma_half_a_window_ahead(smooth):
    centered = smooth("centered_ma", window="4 min")
    lagging = smooth("ma", ahead(centered["p_pv"], 120), window="4 min")
    assert_allclose(centered["p_grid"], lagging["p_grid"], rtol=1e-13)


@pytest.mark.parametrize(("order", "cutoff"), [(1, 0.01), (2, 1 / 195), (3, 0.02), (6, 0.03)])
def test_the_lead_is_the_group_delay(smooth, order, cutoff):
    denominator = signal.butter(order, cutoff, analog=True)[1]
    lead = round(denominator[-2] / denominator[-1])
    ideal = smooth("ideal_predictive", order=order, cutoff=cutoff)
    lagging = smooth("butterworth", ahead(ideal["p_pv"], lead), order=order, cutoff=cutoff)
    assert_allclose(ideal["p_grid"], lagging["p_grid"], rtol=1e-13)


@pytest.mark.parametrize("method", ["predictive", "smart_predictive"])
@pytest.mark.parametrize(
    "perfect",
    [
        {"forecast": "perfect"},
        {"forecast_error": 0},
        {"forecast": "column", "forecast_column": "power"},
    ],
)
def test_with_a_perfect_forecast_all_three_are_equal(smooth, method, perfect):
    assert_array_equal(smooth(method, **perfect)["p_grid"], smooth("ideal_predictive")["p_grid"])


@pytest.mark.parametrize(
    "error",
    [
        {"forecast_error": 0, "forecast_bias": "5 %"},
        *({"forecast_error": "20 %", "seed": seed} for seed in (1, 2, 3)),
    ],
)
def test_paying_errors_back_needs_a_smaller_store(smooth, error):
    smart, plain = (
        smooth(method, DAY, **error).metrics["store"]["capacity"]
        for method in ("smart_predictive", "predictive")
    )
    assert smart < 0.7 * plain


def test_a_forecast_five_percent_too_high_on_the_measured_day(smooth, broken_cloud):
    found = [
        smooth(method, broken_cloud, forecast_error=0, forecast_bias=0.05).metrics["store"]
        for method in ("smart_predictive", "predictive")
    ]
    assert [store["capacity"] for store in found] == pytest.approx([20.1, 212.5], rel=0.01)


def test_a_column_holds_the_forecast_for_its_row(smooth, write_log):
    power = smooth("lpf")["p_pv"]
    given = smooth("predictive", write_log(power=power, forecast=1.1 * power), forecast="column")
    assert_allclose(given["p_grid"], 1.1 * smooth("ideal_predictive")["p_grid"], rtol=1e-12)


def test_persistence_leaves_the_lagging_filter(smooth):
    persistent = smooth("predictive", forecast="persistence")
    assert_array_equal(persistent["p_grid"], smooth("butterworth")["p_grid"])


def test_the_seed_decides_the_error(smooth):
    first, again, other = (smooth("predictive", seed=seed)["p_grid"] for seed in (1, 1, 2))
    assert_array_equal(first, again)
    assert np.abs(first - other).max() > 1


@pytest.mark.parametrize(("lead", "deviation"), [(75, 0.05), (300, 0.1)])
def test_the_error_grows_with_the_lead_and_lasts(lead, deviation):
    blocks = {
        "truth": "type: Constant, value: 1",
        "forecast": f"type: Forecast, lead: {lead}, error: 10 %, correlation_time: 10 s",
    }
    error = run(blocks, ["truth -> forecast.u, forecast.ahead"], step=1, stop=500_000)["y"] - 1
    assert error.std() == pytest.approx(deviation, rel=0.01)
    assert np.corrcoef(error[10:], error[:-10])[0, 1] == pytest.approx(np.exp(-1), abs=0.015)


@pytest.mark.parametrize("method", ["centered_ma", "ideal_predictive", "smart_predictive"])
def test_a_reading_option_applies_to_the_future_too(smooth, method):
    power = smooth("lpf")["p_pv"]
    cut = smooth(method, power, **{"pv.from": "20 min"})
    assert_array_equal(cut["p_grid"], smooth(method, power[1200:])["p_grid"])
