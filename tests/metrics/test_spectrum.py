import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter

from models.spectrum import power_spectrum


def test_the_lines_add_up_to_the_variance():
    values = np.cumsum(np.random.default_rng(0).normal(size=5001))
    spectrum = power_spectrum(values, 2.0)
    assert spectrum.rms_above(0) == approx(values.std(), rel=1e-12)
    assert spectrum.in_bands().variance.sum() == approx(values.var(), rel=1e-12)


def test_two_tones_are_told_apart():
    time = (np.arange(7200) + 0.5) * 0.5
    values = 500 + 30 * np.cos(2 * np.pi * time / 1800) + 4 * np.cos(2 * np.pi * time / 60)
    spectrum = power_spectrum(values, 0.5)
    assert spectrum.frequency[spectrum.variance.argmax()] == approx(1 / 1800)
    assert spectrum.rms_above(1 / 600) == approx(4 / np.sqrt(2), rel=1e-12)


@pytest.mark.parametrize("rows", [2**20, 1_500_001])
def test_filtered_noise_has_the_filters_density(rows):
    values = lfilter([1], [1, -0.99], np.random.default_rng(0).normal(size=rows))
    bands = power_spectrum(values, 1.0).in_bands(per_decade=10)
    expected = 2 / np.abs(1 - 0.99 * np.exp(-2j * np.pi * bands.frequency)) ** 2
    scatter = np.sqrt(2 / (2 * rows * bands.width))  # of a mean of squared normal numbers
    assert np.all(np.abs(bands.density / expected - 1) < 4 * scatter + 0.02)
    assert bands.variance.sum() == approx(values.var(), rel=5e-3)
