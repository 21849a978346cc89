import numpy as np
import pytest
from pytest import approx

from models import sizing

KWH = 3.6e6
TWO, TEN = 0.02 / 60, 0.1 / 60


@pytest.mark.parametrize(
    ("rule", "inputs", "kwh", "last_digit"),
    [
        (sizing.aalborg_capacity, (900, TEN), 0.3102, 1e-4),
        (sizing.ramp_energy, (1.1e6, TWO, 6.14), 369.6, 0.1),
        (sizing.ramp_capacity, (1.1e6, TWO, 6.14), 739.1, 0.1),
        (sizing.moving_average_capacity, (1.1e6, TWO), 371.3, 0.1),
        (sizing.ramp_energy, (38.5e6, TWO, 75), 12_272, 1),
        (sizing.step_saving, (1.1e6, 600), 82.5, 0.1),
        (sizing.step_capacity, (1.1e6, TWO, 600, 6.14), 574.1, 0.1),
    ],
)
def test_the_papers_examples(rule, inputs, kwh, last_digit):
    assert rule(*inputs) / KWH == approx(kwh, abs=0.501 * last_digit)


@pytest.mark.parametrize(("kw", "r", "tau"), [(1100, 2, 6.14), (38_500, 10, 75)])
def test_the_formulas_in_the_papers_own_units(kw, r, tau):
    eq3 = 0.9 * kw / 3600 * (90 / (2 * r / 60) - tau)
    eq8 = 1.5 * kw / 6000 * tau * np.hypot(r, 1) * np.sin(np.pi / 2 - np.arctan(r))
    eq5 = 1.2 * 2 * 0.9 * kw / (1800 * 0.9) * (2700 / r - tau - tau * np.exp(-5400 / (tau * r)))
    assert sizing.moving_average_capacity(1e3 * kw, r / 6000) / KWH == approx(eq3 + eq8, rel=1e-13)
    assert sizing.aalborg_capacity(1e3 * kw, r / 6000, tau, 0.9) / KWH == approx(eq5, rel=1e-13)


def test_the_rules_match_the_integrated_worst_fluctuation():
    time = np.linspace(0, 540, 540_001)
    gap = (1 - TEN * time) - (0.1 + 0.9 * np.exp(-time / 12.58))
    assert sizing.ramp_energy(1, TEN, 12.58) == approx(np.trapezoid(gap, time), rel=1e-9)
    assert sizing.ramp_power(1, TEN, 12.58) == approx(gap.max(), rel=1e-9)


def test_a_plant_slower_than_the_limit_needs_nothing():
    assert sizing.ramp_capacity(1, TEN, 600) == sizing.ramp_power(1, TEN, 600) == 0


def test_window_and_time_constant():
    assert sizing.moving_average_window(TWO) == approx(2700)
    assert sizing.plant_time_constant(25_000) == approx(12.58, abs=0.005)
