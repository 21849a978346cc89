"""Metrics as a diagram declares them, on a sine whose figures are known in closed form."""

from math import pi, sin, sqrt

import pytest
from pytest import approx

from blocks.errors import InputError
from solvers import simulate

AMPLITUDE, PERIOD, CYCLES = 450, 1200, 3
SPAN = AMPLITUDE * PERIOD / pi / 3600
STEEPEST = 2 * AMPLITUDE * sin(pi * 60 / PERIOD)


def run(metrics):
    return simulate(
        {
            "simulation": {"step": 1, "stop": CYCLES * PERIOD},
            "blocks": {
                "wave": {"type": "Sine", "amplitude": AMPLITUDE, "frequency": 1 / PERIOD},
                "store": {"type": "Integrator"},
                "sun": {"type": "Step", "time": 1800, "after": 900},
            },
            "connections": ["wave -> store"],
            "probes": {
                "p": {"signal": "wave", "unit": "W"},
                "e": {"signal": "store", "unit": "Wh"},
                "sun": {"signal": "sun", "unit": "kW"},
            },
            "metrics": metrics,
        }
    )


RAMP = {"type": "RampRate", "probe": "p"}
RATED = {"rated": "0.9 kW"}
TABLE = {"depths": ["10 %", "100 %"], "cycle_life": [1e5, 1e3]}
CASES = {
    "percent": (RAMP | RATED | {"limit": "10 %/min"}, {"largest": STEEPEST / 9, "violations": 7}),
    "bare": (RAMP | RATED | {"limit": 0.1 / 60}, {"violations": 7}),
    "watts": (RAMP | {"limit": "141 W/min"}, {"largest": STEEPEST, "violations": 0}),
    "falls": (RAMP | RATED | {"limit": "1 kW/min", "limit_down": "10 %/min"}, {"violations": 3}),
    "sample": (
        RAMP | {"measure": "sample_to_sample", "from": "1 min"},
        {"largest": 60 * AMPLITUDE * sin(2 * pi / PERIOD)},
    ),
    "size": (
        {"type": "StoreSize", "power": "p", "energy": "e"} | RATED,
        {"capacity": SPAN, "hours": SPAN / 900, "throughput": 3 * SPAN, "peak_power": AMPLITUDE},
    ),
    "wear": (
        {"type": "Cycles", "probe": "e"} | TABLE,
        {"cycles": 3, "ageing": 0.3, "ageing_per_year": 0.3 * 365.25},
    ),
    "cost": (
        {"type": "Cost", "power": "p", "price_per_kwh": 100, "service_interval": "3652.5 d"}
        | RATED,
        {"purchase": SPAN / 9, "total": SPAN / 9 * 3 * 3652.5 / 6000},
    ),
    "energy": ({"type": "Energy", "probe": "sun"}, {"total": 900 * 1800.5 / 3600}),
    "range": ({"type": "Range", "probe": "sun"}, {"minimum": 0, "span": 900, "final": 900}),
    "lit": ({"type": "Duration", "probe": "sun"}, {"total": 1800, "share": 50}),
    "spectrum": ({"type": "Spectrum", "probe": "p"}, {"rms": AMPLITUDE * sqrt(1800 / 3601)}),
    "least": (
        {"type": "LeastStore", "probe": "sun", "limit": "10 %/min"} | RATED,
        {"capacity": 900**2 / (8 * 1.5) / 3600},
    ),
    "rule": (
        {"type": "SizingRule", "limit": "90 W/min"} | RATED,
        {"ramp_capacity": 121.5, "ma_window": 540, "aalborg_capacity": 121.5 * 2.4 / 0.94},
    ),
}


@pytest.fixture(scope="module")
def figures():
    return run({name: keys for name, (keys, _) in CASES.items()}).metrics


@pytest.mark.parametrize("name", CASES)
def test_figures(figures, name):
    expected = CASES[name][1]
    assert {key: figures[name][key] for key in expected} == approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (RAMP | {"limit": "10 %/min"}, "Add 'rated'"),
        (RAMP | {"grid_code": "germany"}, "Add 'rated'"),
        (RAMP | RATED | {"limit": "10 %"}, "as in '10 %/min'"),
        (RAMP | RATED | {"limit": "90 W"}, "as in '10 %/min'"),
        (RAMP | {"grid_code": "hawai"}, "Did you mean 'hawaii'"),
        (RAMP | {"probe": "e"}, "does not convert to W"),
        ({"type": "Cycles", "probe": "e", "depths": [0.1, 1]}, "half of a cycle-life table"),
        ({"type": "Cycles", "probe": "e"} | TABLE | {"depths": [1, 0.1]}, "depths must rise"),
        ({"type": "Cycles", "probe": "e"} | TABLE | {"depths": [0.1]}, "one cycle life for each"),
    ],
)
def test_wrong_keys_are_refused_with_a_remedy(keys, words):
    with pytest.raises(InputError, match=words):
        run({"metric": keys})
