import numpy as np
import pytest

import solvers
from tests.support import DIAGRAMS, diagram, refusal


@pytest.mark.parametrize(
    ("name", "parameters", "reason"),
    [
        ("smoothing", {"time_constant": "0.5 s"}, "forward Euler is unstable"),
        ("smoothing", {"method": "lpf2", "natural_frequency": 1.5}, "forward Euler is unstable"),
        ("smoothing", {"method": "predictive", "order": 8, "cutoff": 0.4}, "is unstable"),
        ("smoothing", {"method": "ma", "window": "0.5 s"}, "shorter than the period"),
        ("smoothing", {"method": "step", "window": "0.5 s"}, "shorter than the period"),
        ("smoothing", {"method": "centered_ma", "window": "0.5 s"}, "shorter than the period"),
        ("smoothing", {"method": "ema", "window": "10 s"}, "shorter than the spacing"),
        ("smoothing", {"method": "ema", "alpha": 1.5}, "at most 1"),
        ("smoothing", {"method": "ramp", "gain": "6"}, "unstable"),
        ("smoothing", {"method": "ramp", "limit": "10 W"}, "a ramp limit is"),
        ("smoothing", {"method": "predictive", "order": 0}, "at least 1"),
        ("smoothing", {"method": "predictive", "forecast": "nosy"}, "Did you mean 'noisy'"),
        ("smoothing", {"method": "predictive", "forecast": "column"}, "'forecast'"),
        ("smoothing", {"method": "rmap"}, "Did you mean 'ramp'"),
        ("smoothing", {"round_trip": 1.05}, "at most 100 %"),
        ("marcos", {"loads": [0.5, 1], "efficiencies": [0.9, 1.01]}, "at most 100 %"),
        ("marcos", {"efficiencies": [0.9, 0.95]}, "differ in length"),
        ("marcos", {"loads": [1, 0.5], "efficiencies": [0.9, 0.9]}, "Sort the loads"),
        ("prosperity", {"delay": "1.5 s"}, "not a whole multiple"),
        ("predictive", {"storage": "two_batteries"}, "'capacity' is missing"),
        ("aalborg_fast", {"method": "centered_ma"}, "needs a forecast"),
    ],
)
def test_refused_at_load_with_the_reason(name, parameters, reason):
    assert reason in refusal(DIAGRAMS / f"{name}.yaml", parameters)


@pytest.mark.parametrize(
    ("block", "reason"),
    [
        ("type: RampControl, limit: 10 %/min", "Add 'rated'"),
        ("type: Store, loads: [0.5, 1], efficiencies: [0.9, 0.9]", "Add 'rated'"),
        ("type: MovingAverage, offset_losses: true", "input 'loss'"),
    ],
)
def test_a_block_says_what_it_lacks(block, reason):
    source = diagram({"u": "type: Constant, value: 1 W", "block": block}, ["u -> block"], ["u"])
    with pytest.raises(solvers.InputError, match=reason):
        solvers.simulate(source)


@pytest.mark.parametrize(
    ("power", "settings", "words"),
    [
        ([0.5, 0.9], {}, "far from the rating"),
        ([-500, -900], {}, "far from the rating"),
        ([500, 4e6, 500], {}, "look for a spike"),
        ([500, 900], {"limit": 10}, "A bare number is per second"),
    ],
)
def test_data_or_a_limit_that_does_not_fit_the_rating_gets_a_warning(
    smooth, power, settings, words
):
    result = smooth("ramp", np.repeat(power, 100).astype(float), **settings)
    assert words in " ".join(result.warnings)
