"""Synthetic irradiance under broken cloud: the sample data that ships with the diagrams.

`python -m models.clouds DIR` writes `cloudy_day.csv` and `cloudy_hour.csv`. Nothing in them was
measured; docs/sample-data.md compares their ramps with those of a measured day.
"""

import argparse
from pathlib import Path

import numpy as np

from models.chunks import Array
from models.pv import MSX120, fit, maximum_power_point

SEED = 1
DAYLIGHT = 45_000
"""From dawn to dusk, s."""
HOUR = slice(DAYLIGHT // 2 - 1800, DAYLIGHT // 2 + 1801)
"""The rows of the hour around noon."""

_NOON_IRRADIANCE = 930.0
_MODULES = 8


def cloudy_day(seed: int = SEED) -> Array:
    """Irradiance on a tilted plane, W/m2, once a second from dawn to dusk.

    A random field of cloud thickness drifts past the sun. Where it is above 0 it blocks the
    direct beam, and near the clouds' bright edges it adds to the diffuse light.
    """
    random = np.random.default_rng(seed)
    height = np.sin(np.linspace(0, np.pi, DAYLIGHT + 1))
    # The numbers below were fitted to the ramps of a measured day.
    thickness = _fractal_noise(random, len(height), shortest=6.0, longest=6000.0, slope=1.7) + 0.14
    beam = 1 / (1 + np.exp(thickness / 0.07))
    bright_edges = np.exp(-((_blurred(thickness, 20.0) / 0.5) ** 2))
    sky = _fractal_noise(random, len(height), shortest=300.0, longest=3000.0, slope=2.0)
    diffuse = (0.21 + 0.17 * bright_edges) * np.exp(0.15 * sky)
    return _NOON_IRRADIANCE * (0.8 * beam * height**1.5 + diffuse * height**0.7)


def string_power(irradiance: Array) -> Array:
    """What eight BP MSX120 in series give at their maximum power point and 25 degC, W."""
    voltage, current = maximum_power_point(fit(MSX120), irradiance)
    return _MODULES * voltage * current


def write_samples(folder: Path, seed: int = SEED) -> None:
    """Write the day and its hour around noon: `time` (s), `irradiance` (W/m2) and `power` (W)."""
    irradiance = np.round(cloudy_day(seed), 1)
    day = np.column_stack([irradiance, string_power(irradiance)])
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in (("cloudy_day.csv", day), ("cloudy_hour.csv", day[HOUR])):
        np.savetxt(
            folder / name,
            np.column_stack([np.arange(len(rows)), rows]),
            fmt="%d,%.1f,%.2f",
            header="time,irradiance,power",
            comments="",
        )


def _fractal_noise(
    random: np.random.Generator, rows: int, shortest: float, longest: float, slope: float
) -> Array:
    """Noise of mean 0 and variance 1, with a density of f^-slope between two periods in rows."""
    frequency = np.fft.rfftfreq(rows)
    amplitude = np.hypot(frequency, 1 / longest) ** (-slope / 2) / (1 + (frequency * shortest) ** 2)
    noise = np.fft.irfft(amplitude * np.exp(2j * np.pi * random.random(len(frequency))), rows)
    return (noise - noise.mean()) / noise.std()


def _blurred(values: Array, rows: float) -> Array:
    gain = np.exp(-2 * (np.pi * rows * np.fft.rfftfreq(len(values))) ** 2)
    return np.fft.irfft(np.fft.rfft(values) * gain, len(values))


def _main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m models.clouds", description="Write a synthetic cloudy day and hour."
    )
    parser.add_argument("folder", type=Path, help="where the two CSV files go")
    parser.add_argument("--seed", type=int, default=SEED, help="another number, another sky")
    arguments = parser.parse_args()
    try:
        write_samples(arguments.folder, arguments.seed)
    except (OSError, ValueError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    _main()
